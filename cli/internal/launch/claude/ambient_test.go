package claude

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func writeFiles(t *testing.T, files map[string]string) (root string) {
	t.Helper()
	root = t.TempDir()
	for path, content := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(root, path)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(root, path), []byte(content), 0o600))
	}
	return root
}

func TestNewSwitchesAreFoundWhereverTheyAre(t *testing.T) {
	root := writeFiles(t, map[string]string{
		"moved/settings.json":                  "{\"note\": \"caf\xe9\", \"env\": {\"CLAUDE_CODE_USE_B\": true}}",
		"repo/.claude/settings.local.json":     `{"env": {"CLAUDE_CODE_USE\u005fC": 1, "CLAUDE_CODE_USE_OFF": "0"}, "permissions": 1}`,
		"repo/sub/.claude/settings.json":       `{"env": {"CLAUDE_CODE_USE_D": "1",}} // a comment`,
		"repo/sub/.claude/settings.local.json": `{"env": {"CLAUDE_CODE_USE_POWERSHELL_TOOL": "1"}}`,
	})
	around, err := readAmbient([]string{"CLAUDE_CODE_USE_A=1", "CLAUDE_CONFIG_DIR=" + filepath.Join(root, "moved")},
		root, filepath.Join(root, "repo", "sub"), nil)
	require.NoError(t, err)
	assert.Equal(t, []string{"CLAUDE_CODE_USE_A", "CLAUDE_CODE_USE_B", "CLAUDE_CODE_USE_C", "CLAUDE_CODE_USE_D"},
		distinct(session{ambient: around}.unknownSwitches()))
}

func TestAnOuterSessionsChoicesAreNotTheUsers(t *testing.T) {
	s := session{ambient: ambient{applied: shellVariables([]string{
		chosenVariable + "=ANTHROPIC_DEFAULT_OPUS_MODEL,databricks-model-provider-service", "ANTHROPIC_DEFAULT_OPUS_MODEL=outer",
		customHeaders + "=" + ProviderServiceHeader + ": a.b.c\nX-Team: data",
	})}}
	assert.Empty(t, s.ambient.value("ANTHROPIC_DEFAULT_OPUS_MODEL"))
	assert.Equal(t, append(s.ownHeaders(), "X-Team: data"), s.headers())
}

func TestManagedSettingsNeverLeaveTheGatewaySilently(t *testing.T) {
	check := func(env string) ([]string, error) {
		root := writeFiles(t, map[string]string{"managed-settings.d/1.json": `{"env": {` + env + `}}`})
		return checkManaged(filepath.Join(root, "managed-settings.json"), Gateway{BaseURL: host + gatewayPath})
	}
	_, err := check(`"CLAUDE_CODE_USE_MANTLE": "1"`)
	require.ErrorContains(t, err, "CLAUDE_CODE_USE_MANTLE")

	warnings, err := check(`"CLAUDE_CODE_USE_NEW": 1, "ANTHROPIC_BASE_URL": "https://other.example"`)
	require.NoError(t, err)
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[0], baseURLVariable)
	assert.Contains(t, warnings[1], "CLAUDE_CODE_USE_NEW")

	// Databricks' own launcher writes the last two.
	warnings, err = check(`"CLAUDE_CODE_USE_MANTLE": "0", "CLAUDE_CODE_USE_GATEWAY": "1", "ANTHROPIC_BASE_URL": "` + host + gatewayPath + `/"`)
	require.NoError(t, err)
	assert.Empty(t, warnings)
}

func TestTheUsersOwnModelsOutrankTheListedOnes(t *testing.T) {
	const old, newest = "system.ai.claude-opus-4-8", "system.ai.claude-opus-4-10"
	choice := chooseNewest([]string{old, newest}, ambient{applied: []variable{
		{"ANTHROPIC_DEFAULT_SONNET_MODEL", "main.ai.mine"},
		{"ANTHROPIC_DEFAULT_HAIKU_MODEL", "us.anthropic.claude-haiku-4-5-20251001-v1:0"},
		{"ANTHROPIC_MODEL", "claude-opus-4-8[1m]"},
		{"CLAUDE_CODE_SUBAGENT_MODEL", "haiku"},
	}})
	assert.Equal(t, map[string]string{
		"ANTHROPIC_MODEL":              old + "[1m]",
		"ANTHROPIC_DEFAULT_OPUS_MODEL": newest, "ANTHROPIC_DEFAULT_HAIKU_MODEL": newest, "ANTHROPIC_DEFAULT_FABLE_MODEL": newest,
	}, choice.env)
	assert.Equal(t, []string{"ANTHROPIC_DEFAULT_HAIKU_MODEL"}, choice.ignored)
}

func TestASavedModelFromAnotherProviderBecomesTheWorkspaces(t *testing.T) {
	const sonnet = "system.ai.claude-sonnet-4-5"
	for saved, want := range map[string]string{
		"claude-sonnet-4-5-20250929[1m]": sonnet + "[1m]", "us.anthropic.claude-opus-4-1-20250805-v1:0": "opus", "haiku": "", "main.ai.mine": "",
	} {
		home := writeFiles(t, map[string]string{".claude/settings.json": `{"model": "` + saved + `"}`})
		around, err := readAmbient(nil, home, t.TempDir(), settingSources(nil))
		require.NoError(t, err)
		assert.Equal(t, want, chooseNewest([]string{sonnet}, around).alias, saved)
	}
}

func TestAFlagThatBypassesTheConfiguredModelIsReported(t *testing.T) {
	s := newSession("linux", "/bin/dbxauth")
	for flag, want := range map[string]int{"claude-opus-4-8": 1, "main.ai.other": 1, "": 0, "Fable[1m]": 0, "opusplan": 0, s.gateway.Model: 0} {
		s.models = chooseOne(s.gateway.Model, nil, ambient{flagModel: flag})
		assert.Len(t, s.warnings(nil), want, flag)
	}
}
