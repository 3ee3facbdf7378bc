package config

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACollectorsConfigIsReadAsTheCollectorReadsIt(t *testing.T) {
	isolate(t)
	t.Setenv("CLIENT", "0123")
	t.Setenv("DATABRICKS_ACCOUNT_ID", "only-the-cli-reads-this")
	collector, err := LoadCollector("testdata/collector.yaml")
	require.NoError(t, err)
	require.Len(t, collector.Extensions, 1)

	got := collector.Extensions[0]
	assert.Equal(t, "databricksauth/main", got.ID)
	assert.Empty(t, got.Warnings)
	assert.Equal(t, Config{
		WorkspaceURL: "https://dbc-1.example.com", ClientID: "0123", Scopes: []string{"sql", "files"}, Audience: "costs-$5",
	}, keysOf(got.Config))

	merged := collector.Root.Get("exporters", "otlp_grpc/traces")
	assert.Equal(t, "1.zerobus.example.com:443", merged.Get("endpoint").Text())
	assert.Equal(t, "databricksauth/main", merged.Get("auth", "authenticator").Text())
	assert.True(t, merged.Get("retry_on_failure", "enabled").Is(false), "a reference stands for a block")
	assert.Empty(t, merged.Gaps())
	assert.Contains(t, collector.Root.Get("exporters", "debug").Gaps(), "not ${vault:…}")
}

func TestACollectorsMistakesAreNamed(t *testing.T) {
	home, good := isolate(t), fixture(t, "collector.yaml")
	t.Setenv("CLIENT", "id")
	t.Setenv("LOOP", "${env:LOOP}")
	for _, c := range []struct{ old, new, want string }{
		{"databricksauth/main:", "oauth2client:", "has no databricksauth under extensions"},
		{"${env:CLIENT}", "${env:DBXAUTH_TEST_UNSET}", "unset variables read as empty: DBXAUTH_TEST_UNSET"},
		{"${env:CLIENT}", "${env:LOOP}", "references never end"},
		{"${env:CLIENT}", "${CLIENT:id}", "write a default as ${env:NAME:-default}"},
		{"on_rejection: drop", "on_rejection: keep", "choose one of retry, drop"},
		{"on_rejection: drop", "token: secret", "token is used as it is"},
		{"on_rejection: drop", "provider: azure_login", "which only the CLI has"},
		{"on_rejection: drop", "token_cache: {method: file}", `unknown key "token_cache"`},
		{"health_check, databricksauth/main", "health_check", "add it to service.extensions"},
		{"on_rejection: drop", "provider: databricks_login", "which only the CLI has"},
		{"on_rejection: drop", "provider: databricks_cli", "which only the CLI has"},
		{"on_rejection: drop", "command: {argv: [cat, jwt]}", "which only the CLI has"},
		{"sp_client_id: ${env:CLIENT}", "sp_client_secret: secret", "has an OAuth secret and no sp_client_id"},
		{"on_rejection: drop", "sp_client_secret: secret\n    sp_client_secret_file: file", "both set"},
		{"on_rejection: drop", "sp_client_secret_file: file\n    provider: aws", "excludes token, provider"},
		{"refusal_timeout: 2h", "refusal_timeout: 2", "needs a unit"},
	} {
		_, err := LoadCollector(save(t, home, "c.yaml", strings.Replace(good, c.old, c.new, 1)))
		assert.ErrorContains(t, err, c.want)
	}
}

func TestExpansionStopsAtItsLimit(t *testing.T) {
	home, good := isolate(t), fixture(t, "collector.yaml")
	t.Setenv("CLIENT", "id")
	t.Setenv("TWICE", "${env:TWICE}${env:TWICE}")
	t.Setenv("LONG", strings.Repeat("x", 20_000))
	t.Setenv("LIST", "["+strings.Repeat("a,", 5000)+"]")
	aliases := []byte("a0: &a0 [x]\n")
	for i := range 40 {
		aliases = fmt.Appendf(aliases, "a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for name, bomb := range map[string]string{
		"aliases of aliases":     string(aliases),
		"an alias in itself":     "a: &a [*a]",
		"aliases of a long text": "a: &a " + strings.Repeat("x", 100_000) + "\nb: [" + strings.Repeat("*a,", 15_000) + "]",
		"a doubling variable":    "a: ${env:TWICE}",
		"many references":        "a: " + strings.Repeat("${env:LONG}", 10_000),
		"aliases of a reference": "a: &a ${env:LIST}\nb: [" + strings.Repeat("*a,", 10_000) + "]",
		"a file in itself":       "a: ${file:" + save(t, home, "self.yaml", "[a, '${file:"+filepath.Join(home, "self.yaml")+"}"+strings.Repeat(" ", 1000)+"']") + "}",
	} {
		_, err := LoadCollector(save(t, home, "c.yaml", good+bomb))
		assert.ErrorContains(t, err, "limit", name)
	}
}
