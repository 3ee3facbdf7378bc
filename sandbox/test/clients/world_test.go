//go:build clients && unix

package clients

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/github"
)

// patience is how long a client may run on a loaded machine.
const patience = 3 * time.Minute

// quiet turns off the clients' own telemetry and update checks.
var quiet = []string{
	"CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC=1", "DISABLE_TELEMETRY=1", "DISABLE_ERROR_REPORTING=1", "DISABLE_AUTOUPDATER=1", "DO_NOT_TRACK=1",
	"CLAUDE_CODE_DISABLE_OFFICIAL_MARKETPLACE_AUTOINSTALL=1",
}

// quietCodex does that for Codex, which takes it only from its config file.
const quietCodex = `check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
features.plugins = false
`

// world is a GitHub Actions job, a workspace that trusts it, and a scratch home.
type world struct {
	t     *testing.T
	db    *databricks.Server
	job   *github.Server
	setup databricks.Setup
	// proxy catches requests for other hosts. One left in it fails the test.
	proxy *trap
	// home is HOME, and dir is the working directory inside it.
	home, dir string
	// config is dbxauth's config file, and env its variables, of which later wins.
	config string
	env    []string
}

func newWorld(t *testing.T, options databricks.Options) *world {
	t.Helper()
	w := &world{t: t, db: databricks.Start(options), job: github.Start(github.Options{}), proxy: newTrap(t), home: t.TempDir()}
	t.Cleanup(w.db.Close)
	t.Cleanup(w.job.Close)
	t.Cleanup(func() { assert.Empty(t, w.proxy.take(), "a client tried to reach another host") })
	w.setup = w.db.Provision(w.job.Issuer, github.DefaultSubject, "databricks")
	w.config = fmt.Sprintf("workspace_url: %s\nsp_client_id: %s\naudience: databricks\n", w.db.URL, w.setup.ClientID)
	w.env = w.job.Env()
	w.dir = filepath.Join(w.home, "project")
	require.NoError(t, os.Mkdir(w.dir, 0o700))
	w.write(".codex/config.toml", quietCodex)
	return w
}

// write makes an executable file at a path under home, and returns its full path.
func (w *world) write(path, content string) string {
	w.t.Helper()
	path = filepath.Join(w.home, path)
	require.NoError(w.t, os.MkdirAll(filepath.Dir(path), 0o700))
	// A child forked while the file is open would keep it busy.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	require.NoError(w.t, os.WriteFile(path, []byte(content), 0o700))
	return path
}

// script copies a file of testdata to where it can import the installed
// packages, and returns its path for node.
func (w *world) script(name string) string {
	w.t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(w.t, err)
	path := w.write(filepath.Join("scripts", name), string(content))
	if err := os.Symlink(modules, filepath.Join(w.home, "scripts", "node_modules")); !os.IsExist(err) {
		require.NoError(w.t, err)
	}
	return path
}

// command is a program of bin, such as dbxauth, in a session of its own. It
// inherits no variable, and ends with all its children when the test does.
func (w *world) command(program string, args ...string) *exec.Cmd {
	w.t.Helper()
	ctx, cancel := context.WithTimeout(w.t.Context(), patience)
	w.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, filepath.Join(bin, program), args...)
	own := []string{"PATH=" + bin, "TMPDIR=" + w.home, "DBXAUTH_CONFIG=" + w.write("config.yaml", w.config)}
	cmd.Dir, cmd.Env = w.dir, rig.Env(w.home, slices.Concat(own, quiet, w.proxy.env(), w.env)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

type result struct {
	stdout, stderr string
	code           int
}

// run waits for a command, and checks that it has printed no token.
func (w *world) run(program string, args ...string) result {
	w.t.Helper()
	var stdout, stderr strings.Builder
	cmd := w.command(program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	require.NoError(w.t, cmd.Start())
	_ = cmd.Wait()
	assert.Empty(w.t, rig.Leaks(stdout.String()+stderr.String(), w.db.Secrets(), w.job.Secrets()))
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// succeed is run for a command that must exit with 0.
func (w *world) succeed(program string, args ...string) result {
	w.t.Helper()
	got := w.run(program, args...)
	require.Zero(w.t, got.code, "standard output:\n%s\nstandard error:\n%s", got.stdout, got.stderr)
	return got
}
