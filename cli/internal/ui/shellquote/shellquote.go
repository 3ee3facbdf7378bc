// Package shellquote writes a command line from which a shell reads back exactly
// the arguments that went in.
package shellquote

import (
	"errors"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

var (
	// Only a flag may hold "=": as a first word, a=b would be an assignment.
	plainPOSIX   = lazyregexp.New(`^(--[\w-]+=)?[\w@:,./-]+$`)
	plainWindows = lazyregexp.New(`^[\w:.\\-]+$`)
)

// POSIX quotes for sh and the shells like it.
func POSIX(args []string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		words[i] = arg
		if !plainPOSIX().MatchString(arg) {
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

// Windows quotes for cmd.exe /s /c, where args[0] is a program.
func Windows(args []string) (string, error) { return forCmd(args, `\^"`) }

// Batch is [Windows] for a batch file that hands its arguments on with %*, as
// npm's launchers do. cmd.exe reads those arguments twice.
func Batch(args []string) (string, error) { return forCmd(args, `\^^^"`) }

func forCmd(args []string, literalQuote string) (string, error) {
	words := make([]string, len(args))
	for i, arg := range args {
		if strings.ContainsAny(arg, "\r\n") {
			return "", errors.New("cmd.exe cannot pass on an argument with a line break")
		}
		words[i] = cmdWord(arg, literalQuote)
	}
	return strings.Join(words, " "), nil
}

// cmdWord must satisfy two readers: cmd.exe, and then the program's own parser.
// Quotes do for everything but " and %, which go between the quoted runs, behind
// a caret. There %NAME% reads as a variable named "NAME"^, which does not exist.
func cmdWord(arg, literalQuote string) string {
	switch {
	case arg == "":
		return `""`
	case plainWindows().MatchString(arg):
		return arg
	}
	var word strings.Builder
	for arg != "" {
		end := strings.IndexAny(arg, `"%`)
		switch {
		case end < 0:
			end = len(arg)
			fallthrough
		case end > 0:
			// Backslashes are special only before a quote, where they pair up.
			run := arg[:end]
			word.WriteString(`"` + run + run[len(strings.TrimRight(run, `\`)):] + `"`)
			arg = arg[end:]
		case arg[0] == '%':
			word.WriteString("^%")
			arg = arg[1:]
		default:
			word.WriteString(literalQuote)
			arg = arg[1:]
		}
	}
	return word.String()
}
