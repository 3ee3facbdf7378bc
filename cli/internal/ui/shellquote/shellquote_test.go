package shellquote

import (
	"flag"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func awkwardArgs() *rapid.Generator[[]string] {
	piece := rapid.SampledFrom([]string{
		" ", "\t", `"`, "'", `\`, "%", "%PATH%", "PATH", "$HOME", "`", "^", "&", "|", "<", ">", "(", ")", ";", "=", "*", "~", "#", "a", "é",
	})
	arg := rapid.Map(rapid.SliceOfN(piece, 0, 6), func(pieces []string) string { return strings.Join(pieces, "") })
	return rapid.SliceOfN(arg, 1, 5)
}

func TestShReadsBackWhatWentIn(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no sh here")
	}
	ctx, dir := t.Context(), t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		args := append(awkwardArgs().Draw(t, "args"), "two\nlines")
		sh := exec.CommandContext(ctx, "sh", "-c", POSIX(append([]string{"printf", `%s\0`}, args...)))
		sh.Dir = dir
		output, err := sh.Output()
		require.NoError(t, err)
		assert.Equal(t, strings.Join(args, "\x00")+"\x00", string(output))
	})
}

func TestWindowsSpelling(t *testing.T) {
	line, err := Windows([]string{`C:\Program Files (x86)\it's 100%\$x\dbxauth.exe`, "token", `C:\a b\`, `say "hi"`, "%PATH%", ""})
	require.NoError(t, err)
	assert.Equal(t, `"C:\Program Files (x86)\it's 100"^%"\$x\dbxauth.exe" token "C:\a b\\" "say "\^""hi"\^" ^%"PATH"^% ""`, line)

	_, err = Windows([]string{"a\nb"})
	assert.ErrorContains(t, err, "line break")
}

func TestAModelOfWindowsReadsBackWhatWentIn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		args := awkwardArgs().Draw(t, "args")

		line, err := Windows(args)
		require.NoError(t, err)
		assert.NotRegexp(t, variable, line)
		assert.Equal(t, args, programReads(cmdReads(t, line)))

		// What %* stands for is not searched for variables again.
		line, err = Batch(args)
		require.NoError(t, err)
		assert.NotRegexp(t, variable, line)
		assert.Equal(t, args, programReads(cmdReads(t, cmdReads(t, line))))
	})
}

// variable is what cmd.exe would expand, inside quotes or out.
var variable = regexp.MustCompile(`%\w+[%:]`)

// cmdReads applies cmd.exe's rules for quotes and carets.
func cmdReads(t *rapid.T, line string) string {
	var out []byte
	quoted := false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '^':
			i++
		case strings.IndexByte("&|<>()", c) >= 0:
			t.Fatalf("cmd.exe would act on the %c in %s", c, line)
		}
		out = append(out, line[i])
	}
	return string(out)
}

// programReads splits a command line as Microsoft's C runtime does.
func programReads(line string) []string {
	var args []string
	var word []byte
	quoted, slashes := false, 0
	line += " "
	for i := 0; i < len(line); i++ {
		c := line[i]
		if c == '\\' {
			slashes++
			continue
		}
		escaped := c == '"' && slashes%2 == 1
		if c == '"' {
			slashes /= 2
		}
		word, slashes = append(word, strings.Repeat(`\`, slashes)...), 0
		switch {
		case c == '"' && !escaped && quoted && line[i+1] == '"':
			word = append(word, c)
			i++
		case c == '"' && !escaped:
			quoted = !quoted
		case !quoted && (c == ' ' || c == '\t'):
			args, word = append(args, string(word)), nil
		default:
			word = append(word, c)
		}
	}
	return args
}
