package config

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/providers"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

var ambientFamilies = []string{"DATABRICKS", "DBXAUTH", "AWS", "AZURE", "GITHUB", "SYSTEM", "IDENTITY", "K"}

// isolate gives a test an empty home folder and none of the CLI's variables.
func isolate(t *testing.T) (home string) {
	t.Helper()
	home = t.TempDir()
	for _, name := range []string{"HOME", "USERPROFILE", "APPDATA", "XDG_CONFIG_HOME"} {
		t.Setenv(name, home)
	}
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if family, _, _ := strings.Cut(name, "_"); slices.Contains(ambientFamilies, family) {
			t.Setenv(name, "")
		}
	}
	return home
}

func save(t require.TestingT, dir, name, text string) (path string) {
	path = filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// released holds each released format, frozen.
const released = "../../../testdata/released/"

// fixture reads a file of this package's, or else a released one.
func fixture(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		text, err = os.ReadFile(released + name)
	}
	require.NoError(t, err)
	return string(text)
}

// keysOf leaves out where c came from.
func keysOf(c *Config) Config {
	keys := *c
	keys.File, keys.settings, keys.flags, keys.remarks, keys.ambient = "", nil, Flags{}, remarks{}, false
	return keys
}

// config.yaml and flat.json are a promise: later releases must read them as they are.
func TestTheFirstReleasesYAMLOpensWhole(t *testing.T) {
	isolate(t)
	cfg, err := Load(Flags{Config: released + "config.yaml"})
	require.NoError(t, err)
	dir := filepath.Dir(cfg.File)
	assert.True(t, filepath.IsAbs(dir))
	assert.Equal(t, Config{
		WorkspaceURL: "https://dbc-1234.cloud.databricks.com",
		ClientID:     "11111111-1111-1111-1111-111111111111",
		AccountID:    "22222222-2222-2222-2222-222222222222",
		WorkspaceID:  "1234567890123456",
		Identity: providers.Config{
			Provider: "aws",
			AWS:      providers.AWSConfig{Region: "us-east-1", Duration: 10 * time.Minute, RoleARN: "arn:aws:iam::123456789012:role/telemetry", ExternalID: "0123"},
			Azure: providers.AzureConfig{
				TenantID: "contoso.com", ClientID: "33333333-3333-3333-3333-333333333333",
				AuthorityHost: "https://login.microsoftonline.us", Scopes: []string{"openid", "email"},
			},
			AzureDevOps: providers.AzureDevOpsConfig{ServiceConnectionID: "44444444-4444-4444-4444-444444444444"},
			Env:         providers.EnvConfig{Name: "CI_JOB_JWT"},
			File:        providers.FileConfig{Path: filepath.Join(dir, "jwt")},
		},
		Audience: "databricks", Scopes: []string{"sql", "unity-catalog"}, ExpiryBuffer: 2 * time.Minute, Timeout: 10 * time.Second,
		ProxyURL:   "http://proxy.example.com:3128",
		TLS:        TLS{CAFile: filepath.Join(dir, "certs", "ca.pem")},
		TokenCache: TokenCache{Method: "keyring", Fallback: "none"},
		OTLP: OTLP{
			Endpoint: "1234567890123456.zerobus.us-east-1.cloud.databricks.com",
			Tables:   Tables{Traces: "main.otel.spans", Logs: "main.otel.logs", Metrics: "main.otel.metrics"},
		},
		Claude: Claude{BaseURL: "https://gateway.example.com/anthropic", EndpointName: "team-claude", Model: "claude-sonnet-4-5", Telemetry: true},
	}, keysOf(cfg))
}

func TestTheFirstReleasesFlatJSONOpensWhole(t *testing.T) {
	isolate(t)
	cfg, err := Load(Flags{Config: released + "flat.json"})
	require.NoError(t, err)
	assert.Equal(t, Config{
		WorkspaceURL: "https://adb-1.2.azuredatabricks.net",
		Identity: providers.Config{Provider: "azure_login", Azure: providers.AzureConfig{
			TenantID: "contoso.com", ClientID: "33333333-3333-3333-3333-333333333333", Scopes: []string{"openid", "profile", "email"},
		}},
		TokenCache: TokenCache{Method: "keyring", Fallback: "file"},
		Claude:     Claude{EndpointName: "team-claude", Model: "claude-sonnet-4-5"},
	}, keysOf(cfg))
}

func TestAFlagBeatsAVariableBeatsTheFileBeatsAProfile(t *testing.T) {
	home := isolate(t)
	profiles := save(t, home, ".databrickscfg", "[p]\naudience = profile")
	flags := Flags{Profile: "p"}
	wins := func(value, origin string) {
		cfg, err := Load(flags)
		require.NoError(t, err)
		assert.Equal(t, []Setting{{"audience", value, origin}}, cfg.Settings())
		assert.Equal(t, value, cfg.Audience)
	}
	wins("profile", "profile p in "+profiles)
	flags.Config = save(t, home, "c.yaml", "\naudience: file")
	wins("file", flags.Config+":2")
	t.Setenv("DATABRICKS_TOKEN_AUDIENCE", "variable")
	wins("variable", "variable DATABRICKS_TOKEN_AUDIENCE")
	flags.Audience = "flag"
	wins("flag", "flag --audience")
}

func TestAStaticTokenOrAnIdentity(t *testing.T) {
	for name, c := range map[string]struct {
		flags                   Flags
		variable, file, profile string
		token                   Secret
		clientID                string
	}{
		"the variable alone":                  {variable: "v", token: "v"},
		"the variable over the file's":        {variable: "v", file: "token: f", token: "v"},
		"auto names no provider":              {variable: "v", file: "provider: auto", token: "v"},
		"a provider's block over it":          {variable: "v", file: "aws: {region: us-east-1}"},
		"a profile's client id over it":       {variable: "v", profile: "client_id = p", clientID: "p"},
		"the file's over a profile's id":      {file: "token: f", profile: "client_id = p", token: "f"},
		"a flag's client id over the file's":  {flags: Flags{ClientID: "c"}, file: "token: f", clientID: "c"},
		"no half identity of another profile": {flags: Flags{Provider: "github"}, profile: "client_id = p\ntoken = p"},
	} {
		t.Run(name, func(t *testing.T) {
			home := isolate(t)
			t.Setenv(EnvToken, c.variable)
			save(t, home, ".databrickscfg", "[DEFAULT]\n"+c.profile)
			c.flags.Config = save(t, home, "c.yaml", c.file)
			cfg, err := Load(c.flags)
			require.NoError(t, err)
			assert.Equal(t, string(c.token), string(cfg.Token))
			assert.Equal(t, c.clientID, cfg.ClientID)
			assert.Equal(t, c.variable, string(cfg.EnvToken))
		})
	}
}

func TestMistakesAreNamedWithTheirPlaceAndFix(t *testing.T) {
	home := isolate(t)
	for text, want := range map[string]string{
		"token_file: a":                                 `did you mean "file.path"?`,
		"host: a":                                       `c.yaml:1: unknown key "host": did you mean "workspace_url"?`,
		"\ntenant_id: a":                                `c.yaml:2: unknown key "tenant_id": did you mean "azure.tenant_id"?`,
		"otlp: {tables: {trace: a.b.c}}":                `did you mean "otlp.tables.traces"?`,
		"on_rejection: drop":                            "a key of the collector extension only",
		"audience: a\naudience: b":                      "c.yaml:2: audience is already set on line 1",
		"workspace_url: a\ndatabricks_host: b":          "workspace_url is already set on line 1",
		"audience: [a, b]":                              "audience takes a single value",
		"scopes: {a: b}":                                "scopes takes a list of words",
		"token_cache: file":                             "token_cache is a block: put keys such as fallback under it",
		"timeout: 30":                                   "a duration needs a unit: write 30s",
		"timeout: -1s":                                  "write a positive duration",
		"claude: {telemetry: maybe}":                    "write true or false",
		"token_cache: {method: disk}":                   `c.yaml:1: token_cache.method is "disk": choose one of keyring, file, none`,
		"otlp: {tables: {logs: b.c}}":                   "c.yaml:1: otlp.tables.logs: ",
		"workspace_url: http://example.com":             "c.yaml:1: workspace_url is not usable",
		"token: a\nsp_client_id: b":                     "c.yaml:1: token is used as it is",
		"workspace_url:example.com":                     "with a space after the colon",
		"audience: a\n---\naudience: b":                 "a second document starts here",
		"audience:\u00a0a\ntimeout: 1s":                 "line 1 has a no-break or wide space",
		"```yaml\naudience: a\n```":                     "line 1 is a Markdown fence",
		"{\n// mine\n\"audience\": \"a\"}":              "line 2 is a comment",
		`file: {path: "C:\Users\me"}`:                   "line 1 has a backslash in double quotes",
		`file: {path: "C:\temp"}`:                       "write a Windows path with forward slashes",
		`token: "hunter\n2"`:                            `token is "[redacted]": it holds a line break`,
		"sp_client_id: “a":                              "typographic quotes",
		"sp_client_secret: a\nprovider: aws":            "c.yaml:1: sp_client_secret is a credential of its own",
		"sp_client_secret_file: a\ntoken: b":            "sp_client_secret_file is a credential of its own",
		"sp_client_secret: a\nsp_client_secret_file: b": "are both set",
		"command: {argv: vault read x}":                 "command.argv takes a list",
		"a: &a [*a]":                                    "an alias holds itself",
		"aws:\n\tregion: a":                             "line 2 starts with a tab",
	} {
		_, err := Load(Flags{Config: save(t, home, "c.yaml", text)})
		require.ErrorContains(t, err, want)
		assert.Equal(t, exit.Usage, exit.CodeOf(err))
	}
}

func TestEscapedAndPastedValuesReadAsMeant(t *testing.T) {
	home := isolate(t)
	for text, want := range map[string]string{
		`{"audience": "\u00e9\u00e9\ud83d\uDE00\/\u00e9"}`: "éé😀/é",
		`{"audience": "\\ud83d\\ude00"}`:                   `\ud83d\ude00`,
		"\u200baudience: \u200ba\u00a0":                    "a",
	} {
		cfg, err := Load(Flags{Config: save(t, home, "c.json", text)})
		require.NoError(t, err)
		assert.Equal(t, want, cfg.Audience)
	}
}

func TestNoSecretIsShown(t *testing.T) {
	home := isolate(t)
	t.Setenv(EnvToken, "hunter2")
	save(t, home, ".databrickscfg", "[DEFAULT]\nclient_secret = hunter2\ntoken = hunter2")
	for _, text := range []string{
		"token: hunter2",
		"proxy_url: http://me:hunter2@proxy.example.com",
		"aws: {role_arn: 'arn:aws:iam::123456789012:role/r', external_id: hunter2}",
	} {
		cfg, err := Load(Flags{Config: save(t, home, "c.yaml", text)})
		require.NoError(t, err)
		profile, err := json.Marshal(cfg.Profile)
		require.NoError(t, err)
		assert.NotContains(t, fmt.Sprintf("%v %v %#v %s %v", cfg.Settings(), cfg.Token, cfg.EnvToken, profile, cfg.Args()), "hunter2")
	}
}

func TestConfiguredIDsOutrankThoseInTheURL(t *testing.T) {
	cfg := Config{WorkspaceURL: "example.com/?a=account&o=1", WorkspaceID: "2"}
	host, err := cfg.Host()
	require.NoError(t, err)
	assert.Equal(t, "account", host.AccountID)
	assert.Equal(t, "2", host.WorkspaceID)
}
