//go:build clients && unix

package clients

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

var (
	// modules is the node_modules that make installs.
	modules string
	// bin is the whole of a client's PATH. No folder of the machine's is on it,
	// so a test cannot start a client that the developer has installed.
	bin string
)

// tools are the machine's programs that clients and test scripts may run.
var tools = []string{"node", "sh", "bash", "env", "cat", "sleep", "dirname", "uname"}

func TestMain(m *testing.M) {
	rig.IsolateProcess()
	var err error
	if bin, err = os.MkdirTemp("", "clients"); err != nil {
		log.Fatal(err)
	}
	code := 1
	if err := fillBin(); err != nil {
		log.Print(err)
	} else {
		code = m.Run()
	}
	_ = os.RemoveAll(bin)
	os.Exit(code)
}

func fillBin() error {
	root, err := rig.Root()
	if err != nil {
		return err
	}
	modules = filepath.Join(root, "bin", "clients", "node_modules")
	programs := map[string]string{}
	for _, name := range []string{"claude", "codex"} {
		if programs[name], err = filepath.EvalSymlinks(filepath.Join(modules, ".bin", name)); err != nil {
			return fmt.Errorf("%s is not installed: run `make test/clients`: %w", name, err)
		}
	}
	for _, name := range tools {
		if programs[name], err = exec.LookPath(name); err != nil {
			return err
		}
	}
	if programs["dbxauth"], err = rig.CLIBinary(); err != nil {
		return err
	}
	for name, path := range programs {
		if err := os.Symlink(path, filepath.Join(bin, name)); err != nil {
			return err
		}
	}
	return nil
}

func TestClientsAreThePinnedCopies(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	text, err := os.ReadFile("package.json")
	require.NoError(t, err)
	var pins struct{ Dependencies map[string]string }
	require.NoError(t, json.Unmarshal(text, &pins))
	assert.Contains(t, w.succeed("claude", "--version").stdout, pins.Dependencies["@anthropic-ai/claude-code"])
	assert.Contains(t, w.succeed("codex", "--version").stdout, pins.Dependencies["@openai/codex"])
}
