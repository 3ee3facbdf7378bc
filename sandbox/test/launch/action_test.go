//go:build unix

package launch

import (
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func (w *world) inputs() map[string]string {
	return map[string]string{"host": w.db.URL, "client-id": w.setup.ClientID, "audience": "databricks"}
}

// obeyed returns the lines of a log in which a runner would find a command.
func obeyed(log string) (commands []string) {
	resume := ""
	for line := range strings.SplitSeq(log, "\n") {
		word, stops := strings.CutPrefix(line, "::stop-commands::")
		switch {
		case line == resume:
			resume = ""
		case resume != "":
		case stops:
			resume = "::" + word + "::"
		case strings.HasPrefix(strings.TrimSpace(line), "::") || strings.Contains(line, "##["):
			commands = append(commands, line)
		}
	}
	return commands
}

func TestActionMasksAndExports(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	with := w.inputs()
	with["host"] = " " + w.db.URL + "\r\n"
	got := w.runAction(with, "SHELLOPTS=xtrace", "DATABRICKS_CLIENT_ID="+w.setup.ClientID)
	require.Zero(t, got.code, got.log)

	token := w.db.Issued()[0].AccessToken
	assert.Equal(t, []string{"::add-mask::" + token}, obeyed(got.log))
	w.assertNoLeaks(strings.Replace(got.log, "::add-mask::"+token, "", 1))
	assert.Equal(t, []string{"token=" + token}, got.outputs)
	assert.Equal(t, []string{
		"DBXAUTH_PROVIDER=github", "DATABRICKS_HOST=" + w.db.URL, "DATABRICKS_SP_CLIENT_ID=" + w.setup.ClientID,
		"DATABRICKS_TOKEN_AUDIENCE=databricks", "DATABRICKS_TOKEN=" + token, "DATABRICKS_AUTH_TYPE=pat",
	}, got.env)

	// A later step under exec needs no setting, and not the exported token.
	w.db.RevokeTokens(databricks.InvalidToken403)
	later := w.command("exec", "--", "sdkclient")
	later.Env = append(w.jobEnv(), got.env...)
	assert.Equal(t, w.setup.ClientID, w.start(later).ask())
}

func TestActionMasksBeforeItExports(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	// Through one pipe, the order of the writes shows.
	got := w.runAction(w.inputs(), "GITHUB_ENV=/dev/stdout", "GITHUB_OUTPUT=/dev/stdout")
	require.Zero(t, got.code, got.log)
	uses := regexp.MustCompile(`(?m)^(.*)`+regexp.QuoteMeta(w.db.Issued()[0].AccessToken)).FindAllStringSubmatch(got.log, -1)
	require.Len(t, uses, 3)
	assert.Equal(t, "::add-mask::", uses[0][1])
}

func TestActionCanKeepTheTokenOutOfTheEnvironment(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	with := w.inputs()
	with["export-token"] = "false"
	got := w.runAction(with)
	require.Zero(t, got.code, got.log)
	assert.Len(t, got.env, 4)
	w.assertNoLeaks(strings.Join(got.env, "\n"))
	assert.Len(t, got.outputs, 1)
}

func TestNoActionInputAddsAVariable(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	action, _ := readActionFile[actionFile](t, "action.yml")
	for input := range action.Inputs {
		for _, tail := range []string{"\nEXTRA=1", "\rEXTRA=1", "<<END\nx\nEND\nEXTRA=1"} {
			with := w.inputs()
			with[input] += "x" + tail
			got := w.runAction(with)
			assert.Equal(t, 2, got.code)
			assert.Contains(t, got.log, "The input "+input+" holds a line break")
			assert.Empty(t, slices.Concat(got.env, got.outputs))
		}
	}

	const awkward = `a "b" $(touch made) <<END %0A`
	policy := w.setup.Policy
	w.db.RemovePolicy(policy)
	policy.Audiences = []string{awkward}
	w.db.AddPolicy(policy)
	with := w.inputs()
	with["audience"] = awkward
	got := w.runAction(with)
	assert.Contains(t, got.env, "DATABRICKS_TOKEN_AUDIENCE="+awkward, got.log)
	assert.NoFileExists(t, filepath.Join(w.home, "made"))
}

func TestActionFailsWithTheCauseAndExportsNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	check := func(got actionResult, code int, says string) {
		t.Helper()
		assert.Equal(t, code, got.code, got.log)
		assert.Contains(t, got.log, says)
		assert.Empty(t, slices.Concat(got.env, got.outputs))
		if commands := obeyed(got.log); assert.Len(t, commands, 1) {
			assert.Contains(t, commands[0], "::error title=dbxauth::")
		}
		w.assertNoLeaks(got.log)
	}
	check(w.runAction(nil), 2, "The input host is empty")
	check(w.runAction(w.inputs(), "INPUT_EXPORT_TOKEN=yes"), 2, "true or false")
	check(w.runAction(w.inputs(), "DATABRICKS_CLIENT_ID=another"), 2, "make the two agree")
	check(w.runAction(w.inputs(), "ACTIONS_ID_TOKEN_REQUEST_URL=", "ACTIONS_ID_TOKEN_REQUEST_TOKEN="), 3, "id-token: write")

	w.db.Token.Fail(kit.Answer(http.StatusBadRequest, "application/json",
		`{"error":"invalid_grant","error_description":"no ##[set-output name=a]b\n::set-output name=a::b"}`))
	check(w.runAction(w.inputs()), 4, "invalid_grant")

	w.db.Token.Fail(kit.Answer(http.StatusOK, "application/json", `{"access_token":"abc\nEXTRA=1","token_type":"Bearer","expires_in":300}`))
	got := w.runAction(w.inputs())
	assert.NotZero(t, got.code)
	assert.Empty(t, slices.Concat(got.env, got.outputs))
}

func TestExampleWorkflowFitsTheAction(t *testing.T) {
	t.Parallel()
	action, _ := readActionFile[actionFile](t, "action.yml")
	workflow, _ := readActionFile[struct {
		Permissions map[string]string
		Jobs        map[string]struct {
			Steps []struct {
				Uses string
				With map[string]string
			}
		}
	}](t, "example-workflow.yml")

	assert.Equal(t, "write", workflow.Permissions["id-token"])
	given := 0
	for _, step := range workflow.Jobs["deploy"].Steps {
		if strings.Contains(step.Uses, "/build/action@") {
			for input := range step.With {
				assert.Contains(t, action.Inputs, input)
				given++
			}
		}
	}
	assert.Equal(t, 3, given)
}
