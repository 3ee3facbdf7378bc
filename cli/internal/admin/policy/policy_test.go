package policy_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

func TestParseNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		" \n":                                 "it is empty",
		`{"oidc_policy": {`:                   "cut off",
		"{\n\"oidc_policy\": {},\n}":          "line 3 is not JSON",
		`{"issuer": "i"}`:                     `unknown key "issuer"`,
		`{"oidc_policy": {"audiences": "a"}}`: "oidc_policy.audiences cannot be a JSON string",
		`[{}]`:                                "it is a JSON array",
		"{}\n{}":                              "one policy to a file",
	} {
		_, err := policy.Parse(text)
		require.ErrorContains(t, err, want)
	}
}

func TestAPolicyReadsAsWindowsSavesIt(t *testing.T) {
	text, err := textfile.Decode([]byte("\uFEFF{\r\n\t\"oidc_policy\": {\"issuer\": \"i\"}\r\n} \r\n\r\n"))
	require.NoError(t, err)
	read, err := policy.Parse(text)
	require.NoError(t, err)
	assert.Equal(t, "i", read.OIDC.Issuer)
}

func TestKeysMayBePastedAsAnObject(t *testing.T) {
	read, err := policy.Parse(`{"service_principal_id": 7, "oidc_policy": {"jwks_json": {"keys": [ ]}}}`)
	require.NoError(t, err)
	assert.JSONEq(t, `{"keys": []}`, string(read.OIDC.JWKSJSON))
}

func TestValidateRefusesWhatCannotWork(t *testing.T) {
	for want, oidc := range map[string]policy.OIDC{
		"no issuer":             {},
		"white space":           {Issuer: "https://i "},
		"empty audience":        {Issuer: "i", Audiences: []string{""}},
		"keep one":              {Issuer: "i", JWKSURI: "https://i/keys", JWKSJSON: "{}"},
		`"keys.json" is not`:    {Issuer: "i", JWKSURI: "keys.json"},
		"is not an https URL":   {Issuer: "i", JWKSURI: "http://idp.example.com/keys"},
		"holds no key":          {Issuer: "i", JWKSJSON: "{}"},
		"private or shared key": {Issuer: "i", JWKSJSON: `{"keys": [{"kty": "oct", "k": "c2VjcmV0"}]}`},
	} {
		require.ErrorContains(t, oidc.Validate(policy.AccountWide), want)
	}
}

func TestCompareGoesByMeaning(t *testing.T) {
	with := func(claim string, audiences ...string) policy.Policy {
		return policy.Policy{OIDC: policy.OIDC{Issuer: "i", SubjectClaim: claim, Audiences: audiences}}
	}
	assert.Empty(t, policy.Compare(with(""), with("sub", "account"), "account"))
	assert.Empty(t, policy.Compare(with("", "a", "b"), with("", "b", "a"), ""))
	assert.Equal(t, []string{`oidc_policy.audiences is "a", not "a", "b"`}, policy.Compare(with("", "a"), with("", "a", "b"), ""))

	assert.Equal(t, with("", "a", "b").OIDC.DefaultID(), with("sub", "b", "a").OIDC.DefaultID())
	assert.NotEqual(t, with("", "a").OIDC.DefaultID(), with("", "b").OIDC.DefaultID())
	require.NoError(t, policy.CheckID(with("").OIDC.DefaultID()))
}

func TestParseKeySetNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"\n":                  "it is empty",
		"{\n\"keys\": [],\n}": "line 3 is not JSON",
		`{"keys": []}`:        "holds no key",
	} {
		_, err := policy.ParseKeySet(text)
		require.ErrorContains(t, err, want)
	}
}
