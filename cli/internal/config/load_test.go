package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheFirstDefaultFileIsReadAndTheOthersAreNamed(t *testing.T) {
	isolate(t)
	path, err := Path(Flags{})
	require.NoError(t, err)
	dir := filepath.Dir(path)
	require.NoError(t, os.MkdirAll(dir, 0o700))
	for ignored, name := range []string{"config.json", "config.yml", "config.yaml"} {
		want := save(t, dir, name, `{"audience": "`+name+`"}`)
		cfg, err := Load(Flags{})
		require.NoError(t, err)
		assert.Equal(t, name, cfg.Audience)
		assert.Len(t, cfg.Warnings(), ignored)
		path, err := Path(Flags{})
		require.NoError(t, err)
		assert.Equal(t, want, path, "init would write beside the file in use")
	}
}

func TestALegacyCodePageMattersOnlyInAValueThatIsRead(t *testing.T) {
	home := isolate(t)
	save(t, home, ".databrickscfg", "; Jos\xe9\n[DEFAULT]\nclient_id = id # caf\xe9\nnote = \xe9\n[lost]\ntoken = \xe9")
	cfg, err := Load(Flags{Config: save(t, home, "c.yaml", "# Gr\xf6\xdfe\naudience: a # \x93b\x94")})
	require.NoError(t, err)
	assert.Equal(t, "id", cfg.Profile.ClientID)
	assert.Equal(t, "a", cfg.Audience)

	_, err = Load(Flags{Profile: "lost"})
	require.ErrorContains(t, err, "token of profile lost in ")
	_, err = Load(Flags{Config: save(t, home, "c.yaml", "\naudience: 'a # \xe9'")})
	require.ErrorContains(t, err, "line 2 is neither UTF-8 nor UTF-16")
}

func TestAQuotedValueReadsAsWithoutInEveryLayer(t *testing.T) {
	home := isolate(t)
	save(t, home, ".databrickscfg", "[p]\naccount_id = “account”\nscopes = \"a\", 'b'")
	save(t, home, "c.yaml", "audience: ‘aud’\ntls: {ca_file: '\"~/ca.pem\"'}")
	t.Setenv("DATABRICKS_CLIENT_ID", `"client"`)
	t.Setenv("DBXAUTH_CONFIG", `"~/c.yaml"`)
	cfg, err := Load(Flags{Profile: "'p'", Host: "`example.com`"})
	require.NoError(t, err)
	assert.Equal(t,
		[]string{"example.com", "client", "account", "aud", filepath.Join(home, "ca.pem"), "a", "b"},
		append([]string{cfg.WorkspaceURL, cfg.ClientID, cfg.AccountID, cfg.Audience, cfg.TLS.CAFile}, cfg.Scopes...))
}

func TestAnotherProvidersBlockIsNamed(t *testing.T) {
	path := save(t, isolate(t), "c.yaml", "provider: github\naws: {region: us-east-1}")
	cfg, err := Load(Flags{Config: path})
	require.NoError(t, err)
	assert.Equal(t, []string{"aws.region has no effect beside provider github (" + path + ":2): remove it, or change the provider"}, cfg.Warnings())

	cfg, err = Load(Flags{Config: path, Provider: "gcp"})
	require.NoError(t, err)
	assert.Empty(t, cfg.Warnings())
	assert.Equal(t, []Unused{{Name: "aws.region", Origin: path + ":2", Reason: "the credential is gcp"}}, cfg.Unused())
}

func TestOnlyANearKeyIsSuggested(t *testing.T) {
	for key, want := range map[string]string{
		"toekn": "token", "workspaceUrl": "workspace_url", "clientid": "sp_client_id", "region": "aws.region", "scope": "scopes",
		"profile": "", "aws.profile": "", "debug": "", "user": "", "cluster_id": "", "url": "", "otlp.tables.spans": "",
	} {
		assert.Equal(t, want, fileKeys().nearest(key), key)
	}
}

// At these sizes, a cost that grows with the square would stall the test.
func TestNestedMergesAndLongValuesAreRead(t *testing.T) {
	home := isolate(t)
	save(t, home, ".databrickscfg", "[DEFAULT]\nnote = \"\"\"\n"+strings.Repeat("x\n", 300_000)+"\"\"\"\naudience = `a`\naccount_id = b")
	cfg, err := Load(Flags{})
	require.NoError(t, err)
	assert.Equal(t, []string{"a", "b"}, []string{cfg.Audience, cfg.AccountID})

	var text strings.Builder
	for i := range 9000 {
		fmt.Fprintf(&text, "{k%d: %[1]d, same: %[1]d, <<: ", i)
	}
	root, err := parseYAML("c.yaml", text.String()+"{}"+strings.Repeat("}", 9000))
	require.NoError(t, err)
	assert.Len(t, pairs(root), 9001)
	assert.Equal(t, "0", child(root, "same").Value)
}

func TestTheFirstReleasesCollectorConfigsOpenWhole(t *testing.T) {
	isolate(t)
	t.Setenv("DATABRICKS_HOST", "https://dbc-1234.cloud.databricks.com")
	t.Setenv("DATABRICKS_SP_CLIENT_ID", "client")
	for _, route := range []string{"workspace", "zerobus"} {
		collector, err := LoadCollector(released + "collector-production-" + route + ".yaml")
		require.NoError(t, err)
		assert.Equal(t, "client", collector.Extensions[0].Config.ClientID)
	}
}
