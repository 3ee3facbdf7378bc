//go:build unix

package launch

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

type actionStep struct {
	ID, If, Uses, Shell, Run string
	Env, With                map[string]string
}

type actionFile struct {
	Inputs  map[string]struct{ Default string }
	Outputs map[string]struct{ Value string }
	Runs    struct{ Steps []actionStep }
}

func readActionFile[T any](t *testing.T, name string) (parsed T, dir string) {
	t.Helper()
	root, err := rig.Root()
	require.NoError(t, err)
	dir = filepath.Join(root, "build", "action")
	text, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	require.NoError(t, yaml.Unmarshal(text, &parsed))
	return parsed, dir
}

// runner plays a GitHub runner.
type runner struct {
	// path is the job's PATH, and ref what follows the @ in `uses:`.
	path, ref string
	// env is added to each step's.
	env []string
}

// actionResult is what a runner has once the action ends.
type actionResult struct {
	code               int
	log                string
	env, outputs, path []string
	// goVersion is what actions/setup-go was asked for, if it ran.
	goVersion string
}

// runAction runs the action in a job that has dbxauth. env is added to the job's.
func (w *world) runAction(with map[string]string, env ...string) actionResult {
	w.t.Helper()
	return runner{path: w.jobPath(), env: env}.run(w, with)
}

func (w *world) jobPath() string { return filepath.Dir(w.binary) + ":" + os.Getenv("PATH") }

func (w *world) jobEnv() []string {
	return rig.Env(w.home, append(w.job.Env(), "PATH="+w.jobPath())...)
}

func (r runner) run(w *world, with map[string]string) (got actionResult) {
	w.t.Helper()
	action, dir := readActionFile[actionFile](w.t, "action.yml")
	contexts := map[string]string{"github.action_repository": "acme/dbxauth", "github.action_ref": r.ref}
	for name, input := range action.Inputs {
		contexts["inputs."+name] = cmp.Or(with[name], input.Default)
	}
	evaluate := func(expression string) string {
		name := strings.TrimSuffix(strings.TrimPrefix(expression, "${{ "), " }}")
		if !strings.HasPrefix(name, "steps.") {
			require.Contains(w.t, contexts, name)
		}
		return contexts[name]
	}

	temp := w.t.TempDir()
	// take empties one of the files through which a step talks to the runner.
	take := func(name string) []string {
		text, _ := os.ReadFile(filepath.Join(temp, name))
		_ = os.Remove(filepath.Join(temp, name))
		return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	}
	for _, step := range action.Runs.Steps {
		if got.code != 0 || step.If != "" && evaluate(strings.TrimSuffix(step.If, " != ''")) == "" {
			continue
		}
		if step.Uses != "" {
			require.Contains(w.t, step.Uses, "actions/setup-go@")
			got.goVersion = evaluate(step.With["go-version"])
			r.path = toolsOnly(w.t, "go") + ":" + r.path
			continue
		}
		require.NotContains(w.t, step.Run, "${{")
		cmd := exec.CommandContext(w.t.Context(), step.Shell, "--noprofile", "--norc", "-eo", "pipefail", "-c", step.Run)
		cmd.Dir, cmd.Env = w.home, append(w.jobEnv(), "GITHUB_ACTION_PATH="+dir, "RUNNER_TEMP="+temp,
			"PATH="+strings.Join(append(slices.Clone(got.path), r.path), ":"))
		for _, name := range []string{"GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH"} {
			cmd.Env = append(cmd.Env, name+"="+filepath.Join(temp, name))
		}
		for name, expression := range step.Env {
			cmd.Env = append(cmd.Env, name+"="+evaluate(expression))
		}
		cmd.Env = append(cmd.Env, r.env...)
		log, _ := cmd.CombinedOutput()

		got.code, got.log = cmd.ProcessState.ExitCode(), got.log+string(log)
		got.env, got.path = append(got.env, take("GITHUB_ENV")...), append(got.path, take("GITHUB_PATH")...)
		for _, output := range take("GITHUB_OUTPUT") {
			name, value, _ := strings.Cut(output, "=")
			contexts["steps."+step.ID+".outputs."+name] = value
		}
	}
	for name, output := range action.Outputs {
		if value := evaluate(output.Value); value != "" {
			got.outputs = append(got.outputs, name+"="+value)
		}
	}
	return got
}

// toolsOnly returns a folder with these of the machine's programs, or skips the test.
func toolsOnly(t *testing.T, names ...string) string {
	t.Helper()
	dir := t.TempDir()
	for _, name := range names {
		program, err := exec.LookPath(name)
		if err != nil {
			t.Skip(err)
		}
		require.NoError(t, os.Symlink(program, filepath.Join(dir, name)))
	}
	return dir
}
