package claude

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

const host = "https://dbc-1.cloud.databricks.com"

func TestResolveGateway(t *testing.T) {
	for cfg, want := range map[GatewayConfig]Gateway{
		{WorkspaceURL: host + "/?o=1"}:                        {BaseURL: host + "/ai-gateway/anthropic"},
		{WorkspaceURL: host, Model: "m"}:                      {BaseURL: host + "/ai-gateway/anthropic", Model: "m"},
		{WorkspaceURL: host, Model: "m", EndpointName: "e"}:   {BaseURL: host + "/serving-endpoints/anthropic", Model: "e"},
		{BaseURL: " gw.example/anthropic/v1/ "}:               {BaseURL: "https://gw.example/anthropic"},
		{BaseURL: host + "/a/v1/messages", EndpointName: "e"}: {BaseURL: host + "/a", Model: "e"},
		{WorkspaceURL: host, EndpointName: "`a-1`.b.c"}:       {BaseURL: host + "/ai-gateway/anthropic", Model: "a-1.b.c"},
		{WorkspaceURL: host, Model: "model-services/a.b.c"}:   {BaseURL: host + "/ai-gateway/anthropic", Model: "a.b.c"},
		{WorkspaceURL: host, ProviderService: " a.b.c"}:       {BaseURL: host + "/ai-gateway/anthropic", ProviderService: "a.b.c"},
	} {
		got, err := ResolveGateway(cfg)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for cfg, want := range map[GatewayConfig]string{
		{}: "workspace_url is empty",
		{WorkspaceURL: "accounts.cloud.databricks.com"}:                      "account console",
		{BaseURL: "http://gw.example"}:                                       "claude.base_url is not usable",
		{BaseURL: "https://me:password@gw.example"}:                          "no user name",
		{BaseURL: host + "/serving-endpoints/e/invocations"}:                 "set claude.endpoint_name",
		{WorkspaceURL: host, EndpointName: "b.c"}:                            "catalog.schema.name",
		{WorkspaceURL: host, ProviderService: "a.b.c\nX-Evil: 1"}:            "catalog.schema.name",
		{WorkspaceURL: host, ProviderService: "a.b.c", Model: "system.ai.m"}: "remove one of the two",
	} {
		_, err := ResolveGateway(cfg)
		assert.ErrorContains(t, err, want)
	}
}

func session(goos, executable string) Session {
	return Session{
		Gateway: Gateway{BaseURL: host + "/ai-gateway/anthropic", Model: "databricks-claude-opus"},
		GOOS:    goos, Executable: executable, Getenv: func(string) string { return "" },
	}
}

func merge(t require.TestingT, s Session, callers string) (content string, overridden []string) {
	settings, err := ReadSettings(callers)
	require.NoError(t, err)
	merged, overridden, err := s.Merge(settings)
	require.NoError(t, err)
	return string(merged), overridden
}

func TestMergeKeepsAllOfTheCallersThatIsSafe(t *testing.T) {
	content, overridden := merge(t, session("linux", "/bin/dbxauth"), `{
		"model": "haiku", "unheardOf": {"big": 12345678901234567890}, "otelHeadersHelper": "mine",
		"permissions": {"allow": ["Read"], "deny": ["Bash"]},
		"env": {
			"CLAUDE_CODE_USE_BEDROCK": 1, "CLAUDE_CODE_API_KEY_HELPER_TTL_MS": 60000, "ANTHROPIC_API_KEY": null,
			"NUMBER": 1, "ANTHROPIC_DEFAULT_HAIKU_MODEL": "small", "ANTHROPIC_BASE_URL": "https://other.example",
			"ANTHROPIC_CUSTOM_HEADERS": "X-Team: a\r\nauthorization: Bearer old\nX-Databricks-Use-Coding-Agent-Mode: true\n"
		}}`)
	assert.Equal(t, []string{"ANTHROPIC_BASE_URL", "CLAUDE_CODE_USE_BEDROCK"}, overridden)
	assert.Contains(t, content, "12345678901234567890")
	assert.JSONEq(t, `{
		"model": "haiku", "unheardOf": {"big": 12345678901234567890}, "otelHeadersHelper": "mine",
		"apiKeyHelper": "/bin/dbxauth token --min-lifetime=150s --output=text",
		"permissions": {"allow": ["Read"], "deny": ["Bash", "WebSearch"]},
		"env": {
			"NUMBER": 1,
			"ANTHROPIC_BASE_URL": "https://dbc-1.cloud.databricks.com/ai-gateway/anthropic",
			"ANTHROPIC_CUSTOM_HEADERS": "x-databricks-use-coding-agent-mode: true\nX-Team: a",
			"ANTHROPIC_DEFAULT_HAIKU_MODEL": "small",
			"ANTHROPIC_DEFAULT_OPUS_MODEL": "databricks-claude-opus",
			"ANTHROPIC_DEFAULT_SONNET_MODEL": "databricks-claude-opus",
			"CLAUDE_CODE_API_KEY_HELPER_TTL_MS": "60000",
			"ANTHROPIC_API_KEY": "", "ANTHROPIC_AUTH_TOKEN": "", "CLAUDE_CODE_OAUTH_TOKEN": "",
			"CLAUDE_CODE_USE_BEDROCK": "", "CLAUDE_CODE_USE_VERTEX": "", "CLAUDE_CODE_USE_FOUNDRY": ""
		}}`, content)
}

func TestHelpersAndTableNamesStayText(t *testing.T) {
	for _, c := range []struct{ goos, executable, flag, want string }{
		{
			"darwin", `/Users/o'neil/$x 100%/dbxauth`, `--profile=a "b"`,
			`'/Users/o'\''neil/$x 100%/dbxauth' token --min-lifetime=150s --output=headers '--table=a.b.c, d=%' '--profile=a "b"'`,
		},
		{
			"windows", `C:\Users\o'neil\$x 100%\dbxauth.exe`, `--profile=a "b"`,
			`"C:\Users\o'neil\$x 100"^%"\dbxauth.exe" token "--min-lifetime=150s" "--output=headers" "--table=a.b.c, d="^% "--profile=a "\^""b"\^"`,
		},
	} {
		s := session(c.goos, c.executable)
		s.Flags = []string{c.flag}
		var err error
		s.Telemetry, err = otlp.Targets(host, "1.zerobus.us-west-2.cloud.databricks.com", otlp.Tables{Logs: "a.b.c, d=%"})
		require.NoError(t, err)
		content, _ := merge(t, s, "")
		var got struct {
			OTelHeadersHelper string
			Env               map[string]string
		}
		require.NoError(t, json.Unmarshal([]byte(content), &got))
		assert.Equal(t, c.want, got.OTelHeadersHelper)
		assert.Equal(t, "X-Databricks-Zerobus-Table-Name=a.b.c%2C%20d%3D%25", got.Env["OTEL_EXPORTER_OTLP_LOGS_HEADERS"])
		assert.Equal(t, "60000", got.Env["CLAUDE_CODE_OTEL_HEADERS_HELPER_DEBOUNCE_MS"])
	}
}

func TestBadSettingsAreNamedAndNotQuoted(t *testing.T) {
	list := filepath.Join(t.TempDir(), "list.json")
	require.NoError(t, os.WriteFile(list, []byte(`["hush"]`), 0o600))
	for value, want := range map[string]string{
		"{\n\"a\": \"hush\" // why\n}":                    "line 2 is not valid JSON",
		`{"env": ["hush"]}`:                               "env must be an object",
		`{"env": {"ANTHROPIC_CUSTOM_HEADERS": ["hush"]}}`: "must be one string",
		`{"permissions": "hush"}`:                         "permissions must be an object",
		`{"permissions": {"deny": "hush"}}`:               "permissions.deny must be a list",
		`'{"a": "hush"}'`:                                 "how the shell quotes it",
		list:                                              "must be a JSON object",
		os.DevNull:                                        "it is empty",
		t.TempDir():                                       "cannot read the --settings file",
	} {
		_, err := ReadSettings(value)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hush")
	}
}

func TestAnySettingsThatParseMergeIntoSettingsThatParse(t *testing.T) {
	piece := rapid.SampledFrom([]string{`"env":`, `"permissions":`, `"deny":`, `"apiKeyHelper":`, "{", "}", "{}", "[]", "null", `"x"`, "1", ",", "\n"})
	rapid.Check(t, func(t *rapid.T) {
		text := "{" + strings.Join(rapid.SliceOfN(piece, 0, 5).Draw(t, "pieces"), "") + "}"
		if _, err := ReadSettings(text); err != nil {
			assert.ErrorContains(t, err, "--settings: ")
			return
		}
		once, _ := merge(t, session("linux", "/bin/dbxauth"), text)
		twice, overridden := merge(t, session("linux", "/bin/dbxauth"), once)
		assert.Equal(t, once, twice)
		assert.Empty(t, overridden)
	})
}

func TestStoreKeepsSessionsApartAndPrunesOldOnes(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "claude")
	store := func(content string, age time.Duration) string {
		path, err := Store(dir, []byte(content))
		require.NoError(t, err)
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
		return path
	}
	recent, old := store("recent", keepUnused-time.Hour), store("old", keepUnused+time.Hour)
	current := store("current", 0)
	assert.Equal(t, current, store("current", 0))
	assert.FileExists(t, recent)
	assert.NoFileExists(t, old)

	if runtime.GOOS != "windows" {
		info, err := os.Stat(current)
		require.NoError(t, err)
		assert.Equal(t, os.FileMode(0o600), info.Mode())
	}
	_, err := Store(current, nil)
	assert.ErrorContains(t, err, "make "+current+" writable")
}
