//go:build unix

package launch

import (
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func newClaudeWorld(t *testing.T, options databricks.Options) (w *world, greeting string) {
	t.Helper()
	w = newWorld(t, options)
	w.db.Gateway().AddSystemModels("claude-opus-4-8")
	return w, "Hello, " + w.setup.ClientID + "."
}

// At this scale a ten-second token stands for one of five minutes, and Claude
// Code's own interval for the helper would outlast it.
func TestClaudeSessionNeverMeetsADeadToken(t *testing.T) {
	t.Parallel()
	w, greeting := newClaudeWorld(t, databricks.Options{})
	w.db.SetTokenRules(databricks.TokenRules{MaxLifetime: shortLife, RefuseWithin: shortLife / 10})
	p := w.start(w.command("claude", "--time-scale", "30"))

	w.outlive(shortLife, func() { require.Equal(t, greeting, p.ask()) })

	require.NoError(t, p.Process.Signal(syscall.SIGTERM))
	require.EqualError(t, p.Wait(), "signal: terminated")
}

// Claude Code does not run the helper again after the gateway's 400, only when its output is old.
func TestClaudesHelperReplacesARevokedToken(t *testing.T) {
	t.Parallel()
	w, greeting := newClaudeWorld(t, databricks.Options{})
	p := w.start(w.command("claude", "--cache", "file", "--time-scale", "1000000000"))
	require.Equal(t, greeting, p.ask())

	w.db.RevokeTokens(databricks.InvalidToken400)
	assert.Equal(t, greeting, p.ask())
	assert.Len(t, w.db.Issued(), 2)
}

func TestClaudeOnAUnifiedHost(t *testing.T) {
	t.Parallel()
	w, greeting := newClaudeWorld(t, databricks.Options{Unified: true})
	p := w.start(w.command("claude", "--host", w.db.URL+"/?o="+databricks.WorkspaceID))
	assert.Equal(t, greeting, p.ask())
}

func TestClaudeHelpersRunFromAnAwkwardPath(t *testing.T) {
	t.Parallel()
	w, greeting := newClaudeWorld(t, databricks.Options{})
	w.home = filepath.Join(w.home, `it's 100% "$HOME" & `+"`more`")
	require.NoError(t, os.Mkdir(w.home, 0o700))
	// Copied by another process: a child forked here meanwhile would keep the file busy.
	copied := filepath.Join(w.home, "dbx auth")
	original := w.binary
	w.binary = "cp"
	require.NoError(t, w.command(original, copied).Run())
	w.binary = copied

	p := w.start(w.command("claude"))
	assert.Equal(t, greeting, p.ask())
}

// The quick start needs no claude key, and its config may also be for something else.
func TestDoctorWarnsAboutTheGatewayOnceClaudeHasRun(t *testing.T) {
	t.Parallel()
	w, _ := newClaudeWorld(t, databricks.Options{})
	succeed := func(args ...string) string {
		output, err := w.command(args...).CombinedOutput()
		require.NoError(t, err, string(output))
		return string(output)
	}
	assert.NotContains(t, succeed("doctor"), "gateway:")
	succeed("claude", "-p", "hello")
	assert.Regexp(t, `(?m)^ok +gateway: system.ai.claude-opus-4-8 `, succeed("doctor"))
	w.db.Gateway().Fail(kit.Fault{Status: http.StatusForbidden})
	assert.Regexp(t, `(?m)^warning +gateway: no permission`, succeed("doctor"))
}
