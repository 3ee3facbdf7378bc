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

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

const host = "https://dbc-1.cloud.databricks.com"

func TestGatewayOf(t *testing.T) {
	for cfg, want := range map[config.Claude]Gateway{
		{}:                                      {BaseURL: host + "/ai-gateway/anthropic"},
		{Model: "m"}:                            {BaseURL: host + "/ai-gateway/anthropic", Model: "m"},
		{Model: "m", EndpointName: "e"}:         {BaseURL: host + "/serving-endpoints/anthropic", Model: "e"},
		{BaseURL: " gw.example/anthropic/v1/ "}: {BaseURL: "https://gw.example/anthropic"},
		{BaseURL: host + "/a/v1/messages", EndpointName: "e"}: {BaseURL: host + "/a", Model: "e"},
		{EndpointName: "`a-1`.b.c"}:                           {BaseURL: host + "/ai-gateway/anthropic", Model: "a-1.b.c"},
		{Model: "model-services/a.b.c"}:                       {BaseURL: host + "/ai-gateway/anthropic", Model: "a.b.c"},
		{ProviderService: " a.b.c"}:                           {BaseURL: host + "/ai-gateway/anthropic", ProviderService: "a.b.c"},
	} {
		got, err := GatewayOf(host+"/?o=1", cfg)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for cfg, want := range map[config.Claude]string{
		{BaseURL: "http://gw.example"}:                       "claude.base_url is not usable",
		{BaseURL: "https://me:password@gw.example"}:          "no user name",
		{BaseURL: host + "/serving-endpoints/e/invocations"}: "set claude.endpoint_name",
		{EndpointName: "b.c"}:                                "catalog.schema.name",
		{ProviderService: "a.b.c\nX-Evil: 1"}:                "catalog.schema.name",
		{ProviderService: "a.b.c", Model: "system.ai.m"}:     "remove one of the two",
	} {
		_, err := GatewayOf(host+"/?o=1", cfg)
		require.ErrorContains(t, err, want)
	}
	for workspace, want := range map[string]string{"": "workspace_url is empty", "accounts.cloud.databricks.com": "account console"} {
		_, err := GatewayOf(workspace, config.Claude{})
		assert.ErrorContains(t, err, want)
	}
}

func newSession(goos, executable string) session {
	const model = "databricks-claude-opus"
	return session{
		gateway: Gateway{BaseURL: host + "/ai-gateway/anthropic", Model: model}, models: chooseOne(model, nil, ambient{}),
		goos: goos, executable: executable,
	}
}

func merge(t require.TestingT, s session, callers string) (content string, warnings []string) {
	var err error
	s.caller, err = readSettings(callers)
	require.NoError(t, err)
	merged, warnings, err := s.merge()
	require.NoError(t, err)
	return string(merged), warnings
}

func TestMergeKeepsAllOfTheCallersThatIsSafe(t *testing.T) {
	content, warnings := merge(t, newSession("linux", "/bin/dbxauth"), `{
		"model": "haiku", "unheardOf": {"big": 12345678901234567890}, "otelHeadersHelper": "mine",
		"permissions": {"allow": ["Read"], "deny": ["Bash"]},
		"env": {
			"CLAUDE_CODE_USE_BEDROCK": 1, "CLAUDE_CODE_USE_NEW": "1", "CLAUDE_CODE_API_KEY_HELPER_TTL_MS": 60000, "ANTHROPIC_API_KEY": null,
			"NUMBER": 1, "ANTHROPIC_DEFAULT_HAIKU_MODEL": "small", "ANTHROPIC_BASE_URL": "https://other.example",
			"ANTHROPIC_CUSTOM_HEADERS": "X-Team: a\r\nauthorization: Bearer old\nX-Databricks-Use-Coding-Agent-Mode: true\n"
		}}`)
	require.Len(t, warnings, 1)
	assert.Regexp(t, ": ANTHROPIC_BASE_URL, CLAUDE_CODE_USE_BEDROCK, CLAUDE_CODE_USE_NEW$", warnings[0])
	assert.Contains(t, content, "12345678901234567890")
	assert.JSONEq(t, `{
		"model": "haiku", "unheardOf": {"big": 12345678901234567890}, "otelHeadersHelper": "mine",
		"apiKeyHelper": "/bin/dbxauth token --min-lifetime=150s --output=text --verify",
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
			"CLAUDE_CODE_USE_BEDROCK": "", "CLAUDE_CODE_USE_VERTEX": "", "CLAUDE_CODE_USE_FOUNDRY": "", "CLAUDE_CODE_USE_MANTLE": "",
			"CLAUDE_CODE_USE_ANTHROPIC_AWS": "", "CLAUDE_CODE_USE_ANTHROPIC_GOOGLE_CLOUD": "", "CLAUDE_CODE_USE_GATEWAY": "",
			"CLAUDE_CODE_USE_NEW": "", "CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST": "", "ANTHROPIC_UNIX_SOCKET": "",
			"ANTHROPIC_MODEL": "", "ANTHROPIC_DEFAULT_FABLE_MODEL": "databricks-claude-opus",
			"DBXAUTH_CLAUDE_TRAIL": "",
			"DBXAUTH_CLAUDE_CHOSEN": "ANTHROPIC_DEFAULT_FABLE_MODEL,ANTHROPIC_DEFAULT_HAIKU_MODEL,ANTHROPIC_DEFAULT_OPUS_MODEL,ANTHROPIC_DEFAULT_SONNET_MODEL,x-databricks-use-coding-agent-mode"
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
		s := newSession(c.goos, c.executable)
		s.flags = []string{c.flag}
		var err error
		s.telemetry, err = otlp.Targets(host, "1.zerobus.us-west-2.cloud.databricks.com", otlp.Tables{Logs: "a.b.c, d=%"})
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
		_, err := readSettings(value)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hush")
	}
}

func TestNestingCostsNoMoreThanItsText(t *testing.T) {
	nested := func(depth int) string {
		return `{"text": "\"[[[", "a": ` + strings.Repeat("[", depth-1) + strings.Repeat("0,", 10_000) + "0" + strings.Repeat("]", depth-1) + "}"
	}
	content, _ := merge(t, newSession("linux", "/bin/dbxauth"), nested(maxDepth))
	assert.Less(t, len(content), len(nested(maxDepth))+2000)
	_, err := readSettings(nested(maxDepth + 1))
	assert.ErrorIs(t, err, errTooDeep)
}

func TestNeedsToken(t *testing.T) {
	for _, line := range []string{
		"--version", "-p hello -v", "--model opus --help", "--debug -h", "mcp add x -- npx y", "--verbose update", "--model=x doctor", "agents --json",
	} {
		assert.False(t, needsToken(strings.Fields(line)), line)
	}
	for _, line := range []string{
		"", "hello", "-p doctor", "update --print", "-- --version", "--append-system-prompt --help", "--name mcp", "--add-dir a plugins",
		"--resume update", "--new-flag doctor", "explain mcp", "agents", "attach 1",
	} {
		assert.True(t, needsToken(strings.Fields(line)), line)
	}
}

func TestAnySettingsThatParseMergeIntoSettingsThatParse(t *testing.T) {
	piece := rapid.SampledFrom([]string{`"env":`, `"permissions":`, `"deny":`, `"apiKeyHelper":`, "{", "}", "{}", "[]", "null", `"x"`, "1", ",", "\n"})
	rapid.Check(t, func(t *rapid.T) {
		text := "{" + strings.Join(rapid.SliceOfN(piece, 0, 5).Draw(t, "pieces"), "") + "}"
		if _, err := readSettings(text); err != nil {
			assert.ErrorContains(t, err, "--settings: ")
			return
		}
		once, _ := merge(t, newSession("linux", "/bin/dbxauth"), text)
		twice, overridden := merge(t, newSession("linux", "/bin/dbxauth"), once)
		assert.JSONEq(t, once, twice)
		assert.Empty(t, overridden)
	})
}

func TestStoreKeepsSessionsApartAndPrunesOldOnes(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "claude")
	keep := func(content string, age time.Duration) string {
		path, err := store(dir, []byte(content))
		require.NoError(t, err)
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
		return path
	}
	recent, old := keep("recent", keepUnused-time.Hour), keep("old", keepUnused+time.Hour)
	current := keep("current", 0)
	assert.Equal(t, current, keep("current", 0))
	assert.FileExists(t, recent)
	assert.NoFileExists(t, old)

	if runtime.GOOS != "windows" {
		info, err := os.Stat(current)
		require.NoError(t, err)
		assert.Equal(t, os.FileMode(0o600), info.Mode())
	}
	_, err := store(current, nil)
	assert.ErrorContains(t, err, "make "+current+" writable")
}
