// Package pasted reads a setting as people paste it, and as cmd.exe, docker's
// --env-file and CI forms pass it on: with no shell to remove quotes or expand ~.
package pasted

import (
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

// quoteFamilies hold the marks that may close one another, since languages and
// word processors pair them differently.
var quoteFamilies = []string{`"“”„`, `'‘’‚`, "«»", "`"}

// Value removes the white space, invisible marks and pairs of quotes around text.
// Quotes stay unless they enclose all of it, as in "a" "b".
func Value(text string) string {
	for {
		text = strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
		inner, quoted := unquote(text)
		if !quoted {
			return text
		}
		text = inner
	}
}

func unquote(text string) (inner string, quoted bool) {
	for _, family := range quoteFamilies {
		if strings.IndexAny(text, family) != 0 {
			continue
		}
		runes := []rune(text)
		if len(runes) < 2 || !strings.ContainsRune(family, runes[len(runes)-1]) {
			break
		}
		inner = string(runes[1 : len(runes)-1])
		// SQL doubles a backtick inside a name.
		if family == "`" {
			return strings.ReplaceAll(inner, "``", "`"), !strings.Contains(strings.ReplaceAll(inner, "``", ""), "`")
		}
		return inner, !strings.ContainsAny(inner, family)
	}
	return "", false
}

// homeNames stand for the home folder in a POSIX shell, cmd.exe and PowerShell.
var homeNames = []string{"~", "$HOME", "${HOME}", "%USERPROFILE%", "$env:USERPROFILE"}

// Path is [Value], and also replaces a leading ~ or $HOME with the home folder.
// It leaves ~user alone.
func Path(text string) string {
	path := Value(text)
	for _, name := range homeNames {
		rest, found := strings.CutPrefix(path, name)
		if !found || rest != "" && !os.IsPathSeparator(rest[0]) {
			continue
		}
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return path
}
