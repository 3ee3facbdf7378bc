//go:build clients && unix

package clients

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

const (
	claudeSonnet = "system.ai.claude-sonnet-4-5"
	claudeOpus   = "system.ai.claude-opus-4-10"
	claudeHaiku  = "system.ai.claude-haiku-4-5"
	claudeFable  = "system.ai.claude-fable-5"
)

// claudeWorld is a world whose workspace serves each family, and caches tokens.
type claudeWorld struct {
	*world
	gateway *databricks.Gateway
}

func newClaudeWorld(t *testing.T, config string) claudeWorld {
	t.Helper()
	w := newWorld(t, databricks.Options{})
	w.config += "token_cache: {method: file}\n" + config + "\n"
	w.db.Gateway().AddSystemModels("claude-3-7-sonnet", "claude-sonnet-4-20250514", "claude-sonnet-4-5",
		"claude-opus-4-8", "claude-opus-4-10", "claude-haiku-4-5", "claude-fable-5", "gpt-5")
	return claudeWorld{w, w.db.Gateway()}
}

// ask runs one prompt, and returns the request that answered it and standard error.
func (w claudeWorld) ask(args ...string) (databricks.GatewayMessage, string) {
	w.t.Helper()
	before := len(w.gateway.Calls())
	got := w.succeed("dbxauth", slices.Concat([]string{"claude"}, args, []string{"-p", "hello"})...)
	require.Contains(w.t, got.stdout, "Hello, ")
	for _, call := range w.gateway.Calls()[before:] {
		assert.Zero(w.t, call.Refusal, "%s for %s", call.URI, call.Model)
	}
	messages := w.gateway.Messages()
	return messages[len(messages)-1], got.stderr
}

// modelOf returns the model that answers a prompt.
func (w claudeWorld) modelOf(args ...string) string {
	w.t.Helper()
	message, _ := w.ask(args...)
	return message.Model
}

// converse starts a session, and returns a function that takes one turn in it.
func (w claudeWorld) converse(args ...string) func() string {
	w.t.Helper()
	cmd := w.command("dbxauth", slices.Concat([]string{"claude"}, args,
		[]string{"-p", "--verbose", "--input-format=stream-json", "--output-format=stream-json"})...)
	input, err := cmd.StdinPipe()
	require.NoError(w.t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(w.t, err)
	require.NoError(w.t, cmd.Start())
	w.t.Cleanup(func() { _ = cmd.Wait() })
	events := json.NewDecoder(bufio.NewReader(output))
	return func() string {
		_, err := io.WriteString(input, `{"type":"user","message":{"role":"user","content":"hello"}}`+"\n")
		require.NoError(w.t, err)
		for {
			var event struct{ Type, Result string }
			require.NoError(w.t, events.Decode(&event))
			if event.Type == "result" {
				return event.Result
			}
		}
	}
}

func TestClaudeReplacesARevokedToken(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	w.ask()
	w.db.RevokeTokens(databricks.InvalidToken400)
	w.ask()
	assert.Len(t, w.db.Issued(), 2)

	// A 401 makes Claude Code run the helper again at once.
	turn := w.converse()
	require.Contains(t, turn(), "Hello, ")
	w.db.RevokeTokens(databricks.Expired401)
	assert.Contains(t, turn(), "Hello, ")
	assert.Len(t, w.db.Issued(), 3)
}

func TestClaudeMergesCustomHeadersFromEverySource(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	settings := func(source, others string) string {
		return fmt.Sprintf(`{"env": {"ANTHROPIC_CUSTOM_HEADERS": "X-%s: 1\nX-Highest: %[1]s\n%s"}}`, source, others)
	}
	w.env = append(w.env, "ANTHROPIC_CUSTOM_HEADERS=X-Shell: 1\nX-Highest: Shell")
	w.write(".claude/settings.json", "\uFEFF"+settings("User", "Authorization: Bearer rival"))
	w.write("project/.claude/settings.json", settings("Project", ""))
	w.write("project/.claude/settings.local.json", settings("Local", ""))

	message, _ := w.ask("--settings", settings("Flag", ""))
	for _, source := range []string{"Shell", "User", "Project", "Local", "Flag"} {
		assert.Equal(t, "1", message.Header.Get("X-"+source), source)
	}
	assert.Equal(t, []string{"Flag"}, message.Header.Values("X-Highest"))
	assert.Equal(t, "true", message.Header.Get("X-Databricks-Use-Coding-Agent-Mode"))

	message, _ = w.ask("--setting-sources", "user")
	assert.Equal(t, "User", message.Header.Get("X-Highest"))
	assert.Empty(t, message.Header.Get("X-Project"))
}

func TestClaudeNeedsNoTokenToManageItself(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	for want, args := range map[string][]string{
		"(Claude Code)":     {"--version"},
		"2.1.":              {"--model", "opus", "-p", "-v"},
		"Usage: claude [":   {"--", "--help"},
		"Usage: claude mcp": {"mcp", "-h"},
		"No MCP servers":    {"--verbose", "mcp", "list"},
		"plugins":           {"plugin", "list"},
		"[]":                {"agents", "--json"},
	} {
		got := w.succeed("dbxauth", append([]string{"claude"}, args...)...)
		assert.Contains(t, got.stdout, want)
		assert.Empty(t, got.stderr)
	}
	assert.Zero(t, w.db.Token.Requests()+w.db.Discovery.Requests()+w.gateway.Catalog.Requests()+w.gateway.Requests())

	for _, w.config = range []string{"", "not: [valid"} {
		assert.Contains(t, w.succeed("dbxauth", "claude", "--version").stdout, "(Claude Code)")
	}
}

func TestClaudeIsFoundBehindWrappers(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	w.write("plain/claude", "#!/bin/sh\nexec dbxauth claude \"$@\"\n")
	w.write("indirect/claude", "#!/bin/sh\nrun=dbxauth\n$run \\\n  claude \"$@\"\n")
	w.env = append(w.env, fmt.Sprintf("PATH=%s/plain:%[1]s/indirect:%s", w.home, bin))
	w.ask()
	assert.Contains(t, w.succeed("sh", "-c", "claude -p hello").stdout, "Hello, ")
	assert.Contains(t, w.succeed("sh", "-c", "claude --version").stdout, "(Claude Code)")
}

func TestClaudeLaunchesFromInsideASession(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	unpinned := w.write("unpinned.yaml", w.config)
	w.config += "claude: {model: " + claudeOpus + "}\n"
	// A hook is a child of the session, as a tool's command is. Each level starts the next.
	hook := func(command string) string {
		return fmt.Sprintf(`{"hooks": {"SessionStart": [{"hooks": [{"type": "command", "command": %q}]}]}}`, command)
	}
	inner := w.write("inner.json", hook("dbxauth claude --config "+unpinned+" --model haiku -p hello </dev/null"))
	w.ask("--settings", hook("dbxauth claude --settings "+inner+" -p hello </dev/null"))

	var models []string
	for _, message := range w.gateway.Messages() {
		models = append(models, message.Model)
	}
	assert.Equal(t, []string{claudeHaiku, claudeOpus}, slices.Compact(models), "the innermost launch makes its own choice")
	assert.GreaterOrEqual(t, len(models), 3)
}

func TestClaudeExportsTelemetryToItsTablesAlone(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "claude: {telemetry: true}")
	tables, elsewhere := w.setup.Tables, newTrap(t)
	w.config += fmt.Sprintf("otlp: {tables: {traces: %s, logs: %s, metrics: %s}}\n", tables.Traces, tables.Logs, tables.Metrics)
	w.write(".claude/settings.json", fmt.Sprintf(`{"env": {"OTEL_EXPORTER_OTLP_ENDPOINT": %q,
		"OTEL_EXPORTER_OTLP_LOGS_ENDPOINT": %[1]q, "OTEL_EXPORTER_OTLP_LOGS_PROTOCOL": "grpc"}}`, elsewhere.URL))
	w.ask()
	for _, table := range tables.All() {
		assert.Positive(t, w.db.Rows(table), table)
	}
	assert.Empty(t, elsewhere.take())
}

func TestClaudeExportsOneSignalThroughZerobus(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "claude: {telemetry: true}")
	w.config += fmt.Sprintf("otlp: {endpoint: %q, tables: {logs: %s}}\n", w.db.Zerobus.URL, w.setup.Tables.Logs)
	w.ask()
	assert.Positive(t, w.db.Rows(w.setup.Tables.Logs))
}

func TestClaudeOnAUnifiedHost(t *testing.T) {
	t.Parallel()
	unified := newWorld(t, databricks.Options{Unified: true})
	w := claudeWorld{unified, unified.db.Gateway()}
	w.gateway.AddSystemModels("claude-haiku-4-5")
	w.config += "claude: {telemetry: true}\notlp: {tables: {logs: " + w.setup.Tables.Logs + "}}\n"
	assert.Equal(t, claudeHaiku, w.modelOf("--host", w.db.URL+"/?o="+databricks.WorkspaceID))
	assert.Positive(t, w.db.Rows(w.setup.Tables.Logs))
}
