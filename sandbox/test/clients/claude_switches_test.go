//go:build clients && unix

package clients

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// providerVariables turn a provider on, and point it at url with no sign-in of its own.
func providerVariables(url string, providers ...string) map[string]string {
	env := map[string]string{"AWS_REGION": "us-east-1", "CLOUD_ML_REGION": "us-east5", "CLAUDE_CODE_MAX_RETRIES": "0"}
	for _, provider := range providers {
		env["CLAUDE_CODE_USE_"+provider], env["CLAUDE_CODE_SKIP_"+provider+"_AUTH"] = "1", "1"
	}
	for _, name := range []string{"BEDROCK", "BEDROCK_MANTLE", "VERTEX", "FOUNDRY", "AWS", "GOOGLE_CLOUD"} {
		env["ANTHROPIC_"+name+"_BASE_URL"] = url
	}
	return env
}

// place puts variables in the shell, or in the settings file at a path under home.
func (w claudeWorld) place(where string, env map[string]string) {
	w.t.Helper()
	if where == "shell" {
		for name, value := range env {
			w.env = append(w.env, name+"="+value)
		}
		return
	}
	settings, err := json.Marshal(map[string]map[string]string{"env": env})
	require.NoError(w.t, err)
	w.write(where, string(settings))
}

// This is the control for the test below: the switch does work without dbxauth.
func TestClaudeAloneFollowsAProviderSwitch(t *testing.T) {
	t.Parallel()
	w, elsewhere := newClaudeWorld(t, ""), newTrap(t)
	w.place("project/.claude/settings.json", providerVariables(elsewhere.URL, "MANTLE"))
	w.run("claude", "-p", "hello")
	assert.NotEmpty(t, elsewhere.take())
}

func TestClaudeStaysOnTheGateway(t *testing.T) {
	t.Parallel()
	for _, where := range []string{"shell", ".claude.json", ".claude/settings.json", "project/.claude/settings.json", "project/.claude/settings.local.json"} {
		t.Run(where, func(t *testing.T) {
			t.Parallel()
			w, elsewhere := newClaudeWorld(t, ""), newTrap(t)
			env := providerVariables(elsewhere.URL, "BEDROCK", "VERTEX", "FOUNDRY", "MANTLE", "ANTHROPIC_AWS", "ANTHROPIC_GOOGLE_CLOUD", "GATEWAY", "NEW_CLOUD")
			env["ANTHROPIC_BASE_URL"], env["ANTHROPIC_UNIX_SOCKET"] = elsewhere.URL, filepath.Join(w.home, "absent.sock")
			env["ANTHROPIC_API_KEY"], env["ANTHROPIC_AUTH_TOKEN"] = "rival", "rival"
			env["CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST"], env["CLAUDE_CODE_USE_NATIVE_FILE_SEARCH"] = "1", "1"
			w.place(where, env)

			_, stderr := w.ask("--settings", `{"hooks": {"SessionStart": [{"hooks": [{"type": "command", "command": "env >seen"}]}]}}`)
			assert.Empty(t, elsewhere.take())
			assert.Contains(t, stderr, "CLAUDE_CODE_USE_NEW_CLOUD")
			seen, err := os.ReadFile(filepath.Join(w.dir, "seen"))
			require.NoError(t, err)
			assert.NotContains(t, string(seen), "CLAUDE_CODE_USE_NEW_CLOUD=1")
			assert.Contains(t, string(seen), "CLAUDE_CODE_USE_NATIVE_FILE_SEARCH=1")
		})
	}
}

func TestClaudeKeepsTheSettingsInEveryMode(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		{"--bare"},
		{"--safe-mode"},
		{"--restricted"},
		{"--setting-sources="},
		{"--settings", `{"unheardOf": 1}`},
	} {
		t.Run(args[0], func(t *testing.T) {
			t.Parallel()
			w, elsewhere := newClaudeWorld(t, ""), newTrap(t)
			w.place(".claude/settings.json", providerVariables(elsewhere.URL, "MANTLE"))
			w.ask(args...)
			assert.Empty(t, elsewhere.take())
		})
	}
}

// Claude Code drops a whole settings file for one value of the wrong type.
func TestClaudeGoesNowhereElseAfterAMistakeInTheSettings(t *testing.T) {
	t.Parallel()
	w, elsewhere := newClaudeWorld(t, ""), newTrap(t)
	launch := func() result {
		return w.run("dbxauth", "claude", "--settings", `{"cleanupPeriodDays": "soon"}`, "-p", "hello")
	}
	w.place("shell", map[string]string{"ANTHROPIC_BASE_URL": elsewhere.URL, "CLAUDE_CODE_MAX_RETRIES": "0"})
	w.write(".claude/settings.json", `{"apiKeyHelper": "echo rival"}`)
	assert.Contains(t, launch().stderr, "cleanupPeriodDays")

	w.place(".claude/settings.json", providerVariables(elsewhere.URL, "MANTLE"))
	got := launch()
	assert.Equal(t, 2, got.code)
	assert.Empty(t, elsewhere.take())
	_, advice, _ := strings.Cut(got.stderr, "`")
	advice, _, _ = strings.Cut(advice, "`")
	assert.Contains(t, w.run("sh", "-c", advice).stdout, "cleanupPeriodDays", got.stderr)
}
