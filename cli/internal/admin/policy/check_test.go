package policy_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
)

func TestCheckAnswersTheKnownCases(t *testing.T) {
	data, err := os.ReadFile("testdata/policies.json")
	require.NoError(t, err)
	var cases []struct {
		Name     string
		OIDC     policy.OIDC `json:"oidc_policy"`
		Claims   claims
		Mismatch string
	}
	require.NoError(t, json.Unmarshal(data, &cases))
	require.NotEmpty(t, cases)
	for _, c := range cases {
		assert.Equal(t, c.Mismatch, strings.Join(c.Claims.check(t, c.OIDC, "").Mismatches(), ","), c.Name)
	}
}

func TestCheckPointsOutNearMisses(t *testing.T) {
	const v1, v2 = "https://sts.windows.net/t/", "https://login.microsoftonline.com/t/v2.0"
	for _, c := range []struct{ claim, expected, actual, hint string }{
		{"iss", "https://a.example/", "https://a.example", "only by a trailing slash,"},
		{"iss", "https://A.example/", "https://a.example", "only by letter case and a trailing slash,"},
		{"iss", "a.example", "https://a.example", "only by the URL scheme,"},
		{"iss", v2, v1, "Entra v1 token and the policy names the v2 issuer"},
		{"iss", v1, v2, "Entra v2 token and the policy names the v1 issuer"},
		{"iss", v1, "https://sts.windows.net/other/", "another Entra tenant"},
		{"aud", "Databricks", "databricks", "only by letter case,"},
		{"aud", "api://AzureADTokenExchange", "fb60f99c-7a34-4190-8149-302f77469936", "application id in a v2 token"},
		{"sub", "job\u200b", "job", "invisible characters"},
		{"sub", "repo:o/r:pull_request", "repo:o@1/r@2:pull_request", "GitHub puts the owner's and the repository's ids"},
		{"sub", "repo:o@1/r@2:pull_request", "repo:o/r:pull_request", "GitHub puts no ids"},
		{"sub", "repo:o@1/r@2:pull_request", "repo:o@1/r@3:pull_request", "another repository of the same name"},
		{"sub", "repo:o/r:ref:refs/heads/main", "repo:o/r:environment:prod", "the job's environment"},
		{"sub", "repo:o/r:*", "repo:o/r:pull_request", "no wildcards"},
		{"sub", "arn:aws:sts::1:assumed-role/r/s", "arn:aws:iam::1:role/r", "role's ARN"},
		{"sub", "object-id", "pairwise", "in oid: set subject_claim"},
	} {
		wanted := map[string]string{"iss": "i", "aud": "a", "sub": "s", c.claim: c.expected}
		token := claims{"iss": "i", "aud": "a", "sub": "s", "oid": "object-id", c.claim: c.actual}
		report := token.check(t, policy.OIDC{Issuer: wanted["iss"], Audiences: []string{wanted["aud"]}, Subject: wanted["sub"]}, "")
		assert.Len(t, report.Mismatches(), 1, c.hint)
		assert.Contains(t, report.String(), c.hint)
	}
}

func TestAPolicyWithNoAudienceExpectsTheAccountID(t *testing.T) {
	const account = "0d26daa6-5e44-4c97-a497-ef015f91254a"
	audience := func(aud, accountID string) policy.Result {
		return claims{"aud": aud}.check(t, policy.OIDC{Issuer: "i"}, accountID)[1].Result
	}
	assert.Equal(t, policy.Match, audience(account, account))
	assert.Equal(t, policy.Unchecked, audience(account, ""))
	assert.Equal(t, policy.Mismatch, audience("databricks", account))
	assert.Equal(t, policy.Mismatch, audience("databricks", ""))
}

func TestCheckNeedsAValidTimeAndTheSubjectClaim(t *testing.T) {
	oidc := policy.OIDC{Issuer: "https://idp.example.com", Audiences: []string{"databricks"}, SubjectClaim: "email"}
	for _, token := range []claims{{"exp": now.Unix()}, {"exp": nil}, {"nbf": now.Add(time.Hour).Unix()}} {
		assert.Equal(t, []string{"subject", "expiry"}, token.check(t, oidc, "").Mismatches())
	}
}

func TestAReportCannotSteerATerminal(t *testing.T) {
	report := claims{"sub": "\x1b[2J\n##[error]"}.check(t, policy.OIDC{Issuer: "i", Subject: "s"}, "")
	assert.Contains(t, report.String(), `"\x1b[2J\n## [error]"`)
}

func TestAnAccountWidePolicyNeedsAClaimThatCanNameAPrincipal(t *testing.T) {
	accountWide := policy.OIDC{Issuer: "https://idp.example.com", Audiences: []string{"databricks"}}
	for hint, token := range map[string]claims{
		"needs a service principal's policy": {"sub": "arn:aws:iam::1:role/r"},
		"in email: set subject_claim":        {"sub": "1234", "email": "a@example.com"},
	} {
		report := token.check(t, accountWide, "")
		assert.Equal(t, []string{"subject"}, report.Mismatches())
		assert.Contains(t, report.String(), hint)
	}
}
