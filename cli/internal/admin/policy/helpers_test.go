package policy_test

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

var now = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

type claims map[string]any

// token is valid at now unless c says otherwise. Its signature is not real.
func (c claims) token(t require.TestingT) string {
	all := claims{"exp": now.Add(time.Hour).Unix(), "iss": "https://idp.example.com", "aud": "databricks"}
	maps.Copy(all, c)
	payload, err := json.Marshal(all)
	require.NoError(t, err)
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"RS256"}`)) + "." + encode(payload) + ".c2ln"
}

func (c claims) suggest(t require.TestingT, setting policy.Setting) (policy.Suggestion, error) {
	parsed, err := jwt.Parse(c.token(t))
	require.NoError(t, err)
	return policy.Suggest(parsed, setting)
}

func (c claims) check(t require.TestingT, oidc policy.OIDC, accountID string) policy.Report {
	report, err := policy.Check(oidc, c.token(t), accountID, now)
	require.NoError(t, err)
	return report
}
