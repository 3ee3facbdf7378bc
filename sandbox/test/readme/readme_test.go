// Package readme_test runs the README's examples in the shell of `make sandbox`.
package readme_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

var (
	example    = regexp.MustCompile("(?s)```sh\n(dbxauth .*?)```")
	transcript = regexp.MustCompile("(?s)```console\n\\$ (.*?)\n(.*?)```")
	// varying is what differs between two runs: ids, ports, folders and times.
	varying = regexp.MustCompile(`[[:xdigit:]]{8}-[[:xdigit:]-]{27}|127\.0\.0\.1:\d+|\S+dbxauth-sandbox-\S+|\d{4}-\S+Z|\dm\d+s|(?m:^dbxauth \S+$)`)
)

func TestTheREADME(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the sandbox needs a POSIX shell")
	}
	root, err := rig.Root()
	require.NoError(t, err)
	readme, err := os.ReadFile(filepath.Join(root, "README.md"))
	require.NoError(t, err)
	bin := t.TempDir()
	built, err := exec.CommandContext(t.Context(), "go", "build", "-o", bin, "../../cmd/sandbox", "../../cmd/fakeclaude").CombinedOutput()
	require.NoError(t, err, "%s", built)

	// run returns the script's standard output, and the welcome with its standard error.
	run := func(t *testing.T, script string) (stdout, stderr string) {
		t.Helper()
		var out, messages strings.Builder
		temporary := t.TempDir()
		shell := exec.CommandContext(t.Context(), filepath.Join(bin, "sandbox"), filepath.Join(bin, "fakeclaude"), "-ec", script)
		shell.Dir, shell.Stdout, shell.Stderr = root, &out, &messages
		shell.Env = append(os.Environ(), "TMPDIR="+temporary, "DATABRICKS_TOKEN=the-users-own")
		require.NoError(t, shell.Run(), "%s\n%s%s", script, &out, &messages)
		left, err := os.ReadDir(temporary)
		require.NoError(t, err)
		assert.Empty(t, left, "the sandbox cleans up")
		return out.String(), messages.String()
	}

	t.Run("each quick start works", func(t *testing.T) {
		examples := example.FindAllSubmatch(readme, -1)
		require.Len(t, examples, 3)
		for i, says := range []string{"main.otel.app_otel_spans", `"displayName":"otel-collector"`, "Hello, "} {
			stdout, _ := run(t, string(examples[i][1]))
			assert.Contains(t, stdout, says)
		}
	})
	t.Run("the transcript is real", func(t *testing.T) {
		shown := transcript.FindStringSubmatch(string(readme))
		require.NotNil(t, shown)
		stdout, _ := run(t, shown[1])
		assert.Equal(t, varying.ReplaceAllString(shown[2], "…"), varying.ReplaceAllString(stdout, "…"))
	})
	t.Run("a background job ends with the shell", func(t *testing.T) {
		// The job holds standard output, so run returns only once it has ended.
		stdout, _ := run(t, "(for i in $(seq 600); do sleep 0.1; done; echo outlived) &")
		assert.Empty(t, stdout)
	})
	t.Run("the welcome's commands work", func(t *testing.T) {
		_, welcome := run(t, `test -z "$DATABRICKS_TOKEN"`)
		commands := regexp.MustCompile(`(?m)^  (dbxauth|unset) .*`).FindAllString(welcome, -1)
		require.NotEmpty(t, commands)
		script := strings.Replace(strings.Join(commands, "\n"), "--audience wrong", "--audience wrong || test $? = 3", 1)
		stdout, _ := run(t, script+"\ndbxauth claude -p Hello")
		assert.Contains(t, stdout, "Hello, dev@example.com.")
	})
}
