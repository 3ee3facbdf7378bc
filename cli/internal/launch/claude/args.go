package claude

import (
	"errors"
	"strings"
)

const settingsFlag = "--settings"

// SplitArgs divides a command line. dbxauth's own flags come first. The first
// other argument, or whatever follows a "--" there, starts Claude Code's, which
// are never searched for dbxauth's flags. lookup says whether a flag, written
// with its dashes, is dbxauth's and whether it takes a value.
func SplitArgs(args []string, lookup func(flag string) (own, takesValue bool)) (own, claudes []string) {
	for i := 0; i < len(args); i++ {
		if args[i] == "--" {
			return args[:i], args[i+1:]
		}
		flag, _, joined := strings.Cut(args[i], "=")
		isOwn, takesValue := lookup(flag)
		if !isOwn {
			return args[:i], args[i:]
		}
		if takesValue && !joined {
			i++
		}
	}
	return args, nil
}

// TakeSettings removes the caller's --settings from Claude Code's arguments and
// returns its value, which is empty if there is none.
func TakeSettings(args []string) (value string, rest []string, err error) {
	for i := 0; i < len(args); i++ {
		if args[i] == "--" {
			return value, append(rest, args[i:]...), nil
		}
		flag, given, joined := strings.Cut(args[i], "=")
		if flag != settingsFlag {
			rest = append(rest, args[i])
			continue
		}
		if !joined && i+1 < len(args) {
			i++
			given = args[i]
		}
		switch {
		case strings.TrimSpace(given) == "":
			return "", nil, errors.New("--settings needs a file or a JSON object")
		case value != "":
			return "", nil, errors.New("--settings is given twice, and Claude Code honours only one: put both in one file")
		}
		value = given
	}
	return value, rest, nil
}

// Args returns Claude Code's arguments. The file goes first, ahead of any
// subcommand or "--".
func Args(settingsFile string, rest []string) []string {
	return append([]string{settingsFlag, settingsFile}, rest...)
}
