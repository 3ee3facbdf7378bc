package launch

import (
	"io"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

var colour = regexp.MustCompile("\x1b\\[\\d+m")

// screen runs dbxauth on a terminal, and checks that no line needs to break in mid-word.
func (w *world) screen(width uint16, env string, args ...string) string {
	w.t.Helper()
	keyboard, terminal := openTerminal(w.t)
	require.NoError(w.t, unix.IoctlSetWinsize(int(terminal.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: width}))
	cmd := w.command(args...)
	cmd.Stdout, cmd.Stderr, cmd.Env = terminal, terminal, append(cmd.Env, env)
	require.NoError(w.t, cmd.Start())
	require.NoError(w.t, terminal.Close())
	// Both fail in the normal course: reading with EIO, and a command that is meant to.
	shown, _ := io.ReadAll(keyboard)
	_ = cmd.Wait()
	text := strings.ReplaceAll(string(shown), "\r", "")
	for line := range strings.SplitSeq(colour.ReplaceAllString(text, ""), "\n") {
		if len(strings.Fields(line)) > 1 {
			assert.LessOrEqual(w.t, utf8.RuneCountInString(line), int(width), "%v: %s", args, line)
		}
	}
	return text
}

func TestEveryHelpScreenFitsTheTerminal(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	subcommand := regexp.MustCompile(`(?m)^  ([a-z]+)  `)
	seen := 0
	var visit func(command string)
	visit = func(command string) {
		var help string
		for _, width := range []uint16{60, 80, 120} {
			help = w.screen(width, "TERM=xterm", strings.Fields(command+" --help")...)
			require.Contains(t, help, "Usage:")
		}
		seen++
		_, list, _ := strings.Cut(help, "Available Commands:")
		for _, found := range subcommand.FindAllStringSubmatch(list, -1) {
			visit(command + " " + found[1])
		}
	}
	visit("")
	assert.Greater(t, seen, 25)
}

func TestDoctorAndErrorsOnATerminal(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	assert.Contains(t, w.screen(80, "TERM=xterm", "doctor"), "\x1b[32mok\x1b[0m       exchange")

	failed := w.screen(80, "TERM=xterm", "doctor", "--audience", "wrong")
	assert.Contains(t, failed, "\x1b[31mFAILED\x1b[0m   exchange")
	assert.Regexp(t, `\n +Fix: add this aud`, failed)
	for _, env := range []string{"NO_COLOR=1", "TERM=dumb"} {
		assert.NotContains(t, w.screen(80, env, "doctor", "--audience", "wrong"), "\x1b", env)
	}
	assert.Regexp(t, `(?s)^dbxauth: exchange: the token endpoint answered HTTP \d+[^\n]*\n  .*\n  Fix: add this aud`,
		w.screen(80, "TERM=xterm", "token", "--audience", "wrong"))
}
