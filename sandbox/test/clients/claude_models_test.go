//go:build clients && unix

package clients

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func TestClaudeUsesTheNewestOfEachFamily(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	message, stderr := w.ask()
	assert.Contains(t, []string{claudeSonnet, claudeOpus, claudeFable}, message.Model)
	assert.NotContains(t, stderr, "dbxauth")

	listings := w.gateway.Catalog.Requests()
	for alias, want := range map[string]string{
		"sonnet": claudeSonnet, "opus": claudeOpus, "haiku": claudeHaiku, "fable": claudeFable, "claude-opus-4-8": "system.ai.claude-opus-4-8",
	} {
		assert.Equal(t, want, w.modelOf("--model", alias))
	}
	assert.Equal(t, claudeHaiku, w.modelOf("--model", "claude-haiku-4-5-20251001"))
	w.write(".claude/settings.json", `{"model": "claude-haiku-4-5"}`)
	assert.Equal(t, claudeHaiku, w.modelOf(), "a model saved while on Anthropic's API")
	assert.Equal(t, listings, w.gateway.Catalog.Requests(), "the list is remembered")
}

func TestClaudeFindsTheModelsOfAnOlderWorkspace(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	w.gateway.SetRules(databricks.GatewayRules{Mode: databricks.GatewayLegacy})
	for _, name := range []string{"databricks-claude-sonnet-4", "databricks-claude-sonnet-4-5", "databricks-claude-sonnet-5-anthropic"} {
		w.gateway.AddEndpoint(databricks.GatewayEndpoint{Name: name})
	}
	assert.Equal(t, "databricks-claude-sonnet-4-5", w.modelOf(), "an alias with no model of its own borrows one")
}

func TestClaudeStartsWithNoList(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	w.gateway.Catalog.Fail(kit.Fault{Status: http.StatusServiceUnavailable})
	message, stderr := w.ask("--model", claudeOpus)
	assert.Equal(t, claudeOpus, message.Model)
	assert.Contains(t, stderr, "claude.model")
}

func TestClaudeUsesAProviderService(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "claude: {provider_service: main.ai.anthropic}")
	w.gateway.AddProviderService(databricks.ProviderService{Name: "main.ai.anthropic"})
	message, _ := w.ask("--model", "haiku")
	assert.Equal(t, "main.ai.anthropic", message.Header.Get(databricks.ProviderServiceHeader))
	assert.Regexp(t, "^claude-haiku", message.Model)
	assert.Zero(t, w.gateway.Catalog.Requests())
}

func TestClaudeKeepsToTheConfiguredModel(t *testing.T) {
	t.Parallel()
	const configured = "system.ai.claude-opus-4-8"
	for where, aliases := range map[string][]string{
		"shell":                         {"fable", "haiku", "sonnet[1m]", "best"},
		"project/.claude/settings.json": {"opus", "opusplan", "default"},
	} {
		t.Run(where, func(t *testing.T) {
			t.Parallel()
			w := newClaudeWorld(t, "claude: {model: "+configured+"}")
			env := map[string]string{}
			for _, kind := range []string{"", "DEFAULT_", "SMALL_FAST_", "DEFAULT_OPUS_", "DEFAULT_SONNET_", "DEFAULT_HAIKU_", "DEFAULT_FABLE_"} {
				env["ANTHROPIC_"+kind+"MODEL"] = claudeSonnet
			}
			w.place(where, env)
			_, stderr := w.ask()
			assert.Contains(t, stderr, "ANTHROPIC_MODEL")
			for _, alias := range aliases {
				w.ask("--model", alias)
			}
			for _, message := range w.gateway.Messages() {
				assert.Equal(t, configured, message.Model)
			}
		})
	}
}

func TestClaudeKnowsThatHaikuIsBehindAName(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ config, model string }{
		"the config says so":   {"{endpoint_name: claude-team-1, model: claude-haiku-4-5-20251001}", "claude-team-1"},
		"an older Haiku":       {"{endpoint_name: claude-team-1, model: claude-3-5-haiku-latest}", "claude-team-1"},
		"the endpoint says so": {"{endpoint_name: team-claude}", "team-claude"},
		"the service says so":  {"{model: main.ai.team}", "main.ai.team"},
		"the name says so":     {"{endpoint_name: " + claudeHaiku + "}", claudeHaiku},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newClaudeWorld(t, "claude: "+c.config)
			w.gateway.AddEndpoint(databricks.GatewayEndpoint{Name: "claude-team-1"})
			w.gateway.AddEndpoint(databricks.GatewayEndpoint{Name: "team-claude", Model: "claude-haiku-4-5"})
			w.gateway.AddService(databricks.ModelService{Name: "main.ai.team", Model: "claude-haiku-4-5"})
			for _, alias := range [][]string{nil, {"--model", "opus"}} {
				got := w.succeed("dbxauth", append([]string{"claude", "-p", "hello", "--output-format=json"}, alias...)...)
				var outcome struct {
					ModelUsage map[string]struct{ ContextWindow int }
				}
				require.NoError(t, json.Unmarshal([]byte(got.stdout), &outcome))
				assert.Equal(t, 200_000, outcome.ModelUsage[c.model].ContextWindow, got.stdout)
			}
			for _, message := range w.gateway.Messages() {
				assert.NotContains(t, string(message.Body), `"adaptive"`, "Haiku rejects this kind of thinking")
			}
		})
	}
}
