package policy_test

import (
	"flag"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestSuggestPicksTheScopeAndAStableClaim(t *testing.T) {
	const gitHub, entra = "https://token.actions.githubusercontent.com", "https://login.microsoftonline.com/t/v2.0"
	workload := policy.Setting{ClientID: "app"}
	person := claims{"iss": entra, "sub": "pairwise", "oid": "object", "preferred_username": "a@example.com"}
	for name, c := range map[string]struct {
		token                   claims
		setting                 policy.Setting
		claim, subject, warning string
	}{
		"AWS":                 {claims{"sub": "arn:aws:iam::1:role/r"}, workload, "sub", "arn:aws:iam::1:role/r", ""},
		"AWS, no client id":   {claims{"sub": "arn:aws:iam::1:role/r"}, policy.Setting{}, "sub", "arn:aws:iam::1:role/r", "set sp_client_id"},
		"user, no client id":  {claims{"sub": "00u1", "email": "a@example.com"}, policy.Setting{}, "email", "", "account-wide"},
		"Entra user":          {person, policy.Setting{}, "preferred_username", "", "account-wide"},
		"Entra user, client":  {person, workload, "preferred_username", "", "unset sp_client_id"},
		"Entra user as an SP": {person, policy.Setting{Scope: policy.ServicePrincipal}, "oid", "object", ""},
		"Entra app":           {claims{"iss": entra, "sub": "object", "azp": "client"}, workload, "sub", "object", ""},
		"Entra app, account":  {claims{"iss": entra, "sub": "object", "azp": "client"}, policy.Setting{}, "azp", "", "account-wide"},
		"Google":              {claims{"iss": "https://accounts.google.com", "sub": "1", "email": "s@p.iam.gserviceaccount.com"}, workload, "sub", "1", ""},
		"CircleCI": {
			claims{"iss": "https://oidc.circleci.com/org/o", "sub": "org/o/project/p/user/u", "oidc.circleci.com/project-id": "p"},
			workload, "oidc.circleci.com/project-id", "p", "every job of the project",
		},
		"Bitbucket": {
			claims{"iss": "https://api.bitbucket.org/2.0/workspaces/w/pipelines-config/identity/oidc", "sub": "{r}:{s}", "repositoryUuid": "{r}"},
			workload, "repositoryUuid", "{r}", "varies by step",
		},
		"Buildkite":       {claims{"iss": "https://agent.buildkite.com", "sub": "commit:1"}, workload, "sub", "commit:1", "will not match the next JWT"},
		"pull request":    {claims{"iss": gitHub, "sub": "repo:o/r:pull_request"}, workload, "sub", "repo:o/r:pull_request", "too wide"},
		"shared issuer":   {claims{"iss": gitHub, "sub": "a@example.com"}, policy.Setting{}, "sub", "", "anyone can get a JWT"},
		"default account": {claims{"sub": "system:serviceaccount:n:default"}, workload, "sub", "system:serviceaccount:n:default", "too wide"},
		"private name":    {claims{"iss": "https://kubernetes.default.svc.cluster.local", "sub": "s"}, workload, "sub", "s", "jwks_json"},
		"private address": {claims{"iss": "https://10.0.0.1:6443", "sub": "s"}, workload, "sub", "s", "jwks_json"},
	} {
		t.Run(name, func(t *testing.T) {
			suggestion, err := c.token.suggest(t, c.setting)
			require.NoError(t, err)
			oidc := suggestion.Policy.OIDC
			assert.Equal(t, c.claim, oidc.Claim())
			assert.Equal(t, c.subject, oidc.Subject)
			assert.Empty(t, c.token.check(t, oidc, "").Mismatches())
			if c.warning == "" {
				assert.Empty(t, suggestion.Warnings)
			}
			assert.Contains(t, strings.Join(suggestion.Warnings, "\n"), c.warning)
		})
	}
}

func TestSuggestAdmitsOneAudience(t *testing.T) {
	token := claims{"sub": "s", "aud": []string{"first", "asked"}}
	for configured, want := range map[string]string{"": "first", "asked": "asked", "absent": "first"} {
		suggestion, err := token.suggest(t, policy.Setting{Audience: configured})
		require.NoError(t, err)
		assert.Equal(t, []string{want}, suggestion.Policy.OIDC.Audiences)
	}
}

func TestSuggestRefusesAJWTThatNothingCanMatch(t *testing.T) {
	for _, name := range []string{"iss", "aud", "sub"} {
		_, err := claims{"sub": "s", name: ""}.suggest(t, policy.Setting{})
		require.ErrorContains(t, err, "no "+name+" claim")
	}
}

func TestAPrintedSuggestionAdmitsItsJWT(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringN(1, -1, -1)
		token := claims{"iss": text.Draw(t, "iss"), "aud": text.Draw(t, "aud"), "sub": text.Draw(t, "sub")}
		suggestion, err := token.suggest(t, policy.Setting{ClientID: rapid.SampledFrom([]string{"", "app"}).Draw(t, "client")})
		require.NoError(t, err)
		read, err := policy.Parse(suggestion.Policy.JSON())
		require.NoError(t, err)
		require.Empty(t, token.check(t, read.OIDC, "").Mismatches())
	})
}

func TestTerraformKeepsTextAsText(t *testing.T) {
	oidc := policy.OIDC{Issuer: "${file(\"x\")}", Audiences: []string{"%{if}", "$${a}"}, Subject: "a\\\n\"", SubjectClaim: "oid"}
	assert.Equal(t, `data "databricks_service_principal" "dbxauth" {
  application_id = "app-id"
}

resource "databricks_service_principal_federation_policy" "dbxauth" {
  service_principal_id = data.databricks_service_principal.dbxauth.id
  oidc_policy = {
    issuer        = "$${file(\"x\")}"
    audiences     = ["%%{if}", "$$${a}"]
    subject       = "a\\\U0000000a\""
    subject_claim = "oid"
  }
}
`, oidc.Terraform("app-id"))
	assert.Contains(t, oidc.Terraform(""), "service_principal_id = var.service_principal_id")
	assert.Contains(t, policy.OIDC{Issuer: "i"}.Terraform("app-id"), `resource "databricks_account_federation_policy"`)
}
