//go:build clients && unix

package clients

import (
	"bufio"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// recipe returns the first code block under a heading of the manual's page.
func recipe(t *testing.T, heading string) string {
	t.Helper()
	page, err := os.ReadFile("../../../docs/exec-and-proxy.md")
	require.NoError(t, err)
	block := regexp.MustCompile("(?s)# " + heading + "\n[^#]*?```\\w+\n(.*?)\n```").FindSubmatch(page)
	require.NotNil(t, block, "the page has no recipe under %q", heading)
	return string(block[1])
}

// converse starts dbxauth on a script that answers each line of input with one
// of output, and returns the function that makes it do so.
func (w *world) converse(args ...string) (ask func() string) {
	w.t.Helper()
	cmd := w.command("dbxauth", args...)
	cmd.Stderr = w.t.Output()
	input, err := cmd.StdinPipe()
	require.NoError(w.t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(w.t, err)
	require.NoError(w.t, cmd.Start())
	w.t.Cleanup(func() { _ = cmd.Wait() })
	lines := bufio.NewScanner(output)
	return func() string {
		_, err := fmt.Fprintln(input)
		require.NoError(w.t, err)
		require.True(w.t, lines.Scan(), "the client has ended")
		return lines.Text()
	}
}

func TestSDKsOutliveTheirTokens(t *testing.T) {
	t.Parallel()
	const lifetime = 10 * time.Second
	for _, sdk := range []string{"openai", "anthropic", "mcp"} {
		t.Run(sdk, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, databricks.Options{})
			w.db.Gateway().AddSystemModels("gpt-5", "claude-sonnet-4-5")
			w.db.SetTokenRules(databricks.TokenRules{MaxLifetime: lifetime})
			w.env = append(w.env, "ANTHROPIC_AUTH_TOKEN=stale", "OPENAI_API_KEY=stale")
			w.write("project/.mcp.json", recipe(t, "MCP clients"))
			ask := w.converse("exec", "--gateway", "--", "node", w.script("ask.mjs"), sdk)
			greeting := "Hello, " + w.setup.ClientID + "."
			require.Equal(t, greeting, ask())

			time.Sleep(lifetime)
			w.db.SetTokenRules(databricks.TokenRules{})
			require.Equal(t, greeting, ask(), "after the first token's expiry")

			rejections := w.db.Rejections()
			w.db.RevokeTokens(databricks.InvalidToken400)
			require.Equal(t, greeting, ask(), "after a revocation")
			assert.LessOrEqual(t, w.db.Rejections(), rejections+1)

			w.db.Gateway().Fail(kit.Fault{Hangup: true})
			assert.Contains(t, ask(), "dbxauth: cannot reach", "the client shows the proxy's own errors")
		})
	}
}

func TestCodexFollowsTheManual(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	w.db.Gateway().AddSystemModels("gpt-5")
	w.db.Gateway().Fail(kit.Fault{Status: http.StatusBadRequest, Body: "Invalid Token", Times: 1})

	got := w.succeed("sh", "-c", recipe(t, "Codex")+" exec --skip-git-repo-check 'Who am I?'")
	assert.Equal(t, "Hello, "+w.setup.ClientID+".", strings.TrimSpace(got.stdout))
	assert.NotContains(t, got.stderr, "dbxauth:")
	assert.Len(t, w.db.Issued(), 2)
	require.Len(t, w.db.Gateway().Messages(), 1)
	assert.Equal(t, databricks.CodexPath, w.db.Gateway().Messages()[0].Base)
}

func TestMCPRecipeWorksInClaudeCode(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	w.db.Gateway().AddSystemModels("claude-sonnet-4-5")
	w.write("project/.mcp.json", recipe(t, "MCP clients"))
	w.config += "claude: {model: system.ai.claude-sonnet-4-5}\n"

	w.succeed("dbxauth", "exec", "--gateway", "--", "dbxauth", "claude", "-p", "Who am I?")
	var mcp strings.Builder
	for _, call := range w.db.Gateway().Calls() {
		if call.Base == databricks.ManagedMCPPath && call.Refusal == 0 {
			mcp.Write(call.Body)
		}
	}
	assert.Contains(t, mcp.String(), "tools/list")
}

func TestJavaScriptExporterRecoversFromAnOutage(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	w.config += "otlp: {tables: {traces: " + w.setup.Tables.Traces + "}}\n"
	export := w.converse("exec", "--otlp", "--", "node", w.script("span.mjs"))
	require.Equal(t, "exported", export())

	w.db.Ingest.Fail(kit.Fault{Hangup: true, Times: 2})
	assert.Equal(t, "exported", export())

	// The outage lasts for as long as the exporter retries, and costs that span.
	w.db.Token.Fail(kit.Fault{Status: http.StatusServiceUnavailable})
	w.db.RevokeTokens(databricks.Expired401)
	assert.Contains(t, export(), "failed")
	w.db.Token.Recover()
	assert.Equal(t, "exported", export())
	assert.Equal(t, 3, w.db.Rows(w.setup.Tables.Traces))
}
