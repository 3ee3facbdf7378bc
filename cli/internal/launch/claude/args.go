package claude

import (
	"errors"
	"slices"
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

// takeSettings removes the caller's --settings from Claude Code's arguments and
// returns its value, which is empty if there is none.
func takeSettings(args []string) (value string, rest []string, err error) {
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

// settingSources returns the kinds of settings file that args have Claude Code read.
func settingSources(args []string) []string {
	list := flagValue(args, "--setting-sources", "user,project,local")
	return strings.FieldsFunc(list, func(c rune) bool { return c == ',' || c == ' ' })
}

// flagValue returns the last value that args give a flag, or else value.
func flagValue(args []string, name, value string) string {
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		switch flag, given, joined := strings.Cut(args[i], "="); {
		case flag != name:
		case joined:
			value = given
		case i+1 < len(args):
			value = args[i+1]
		}
	}
	return value
}

var (
	informationFlags = []string{"--version", "-v", "-V", "--help", "-h"}
	// localCommands manage Claude Code itself. The few below them that ask a model,
	// such as "plugin eval", get their token from the helper.
	localCommands = []string{
		"accept-program", "auth", "auto-mode", "config", "doctor", "gateway", "import", "install", "kill", "logs", "mcp",
		"migrate-installer", "plugin", "plugins", "purge", "rm", "setup-token", "stop", "update", "upgrade",
	}
	printFlags = []string{"-p", "--print"}
	// plainFlags take no value. Any other flag may, so a word after it could be anything.
	plainFlags = []string{
		"--allow-dangerously-skip-permissions", "--ax-screen-reader", "--bare", "--brief", "--chrome", "--continue", "-c",
		"--dangerously-skip-permissions", "--disable-slash-commands", "--ide", "--no-chrome", "--restricted", "--safe-mode",
		"--strict-mcp-config", "--verbose",
	}
	// optionalFlags take the next word unless it is a flag.
	optionalFlags = []string{"--cloud", "--debug", "-d", "--from-pr", "--remote-control", "--resume", "-r", "--teleport", "--worktree", "-w"}
	// listFlags take every word up to the next flag.
	listFlags = []string{
		"--add-dir", "--allowed-tools", "--allowedTools", "--betas", "--disallowed-tools", "--disallowedTools", "--file", "--mcp-config", "--tools",
	}
)

// needsToken reports whether args may start a session. In doubt they do, which
// costs only a sign-in.
func needsToken(args []string) bool {
	var words []string
	var prints, inList bool
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		arg := args[i]
		if !strings.HasPrefix(arg, "-") {
			if !inList {
				words = append(words, arg)
			}
			continue
		}
		inList = slices.Contains(listFlags, arg)
		switch {
		case slices.Contains(informationFlags, arg):
			return false
		case slices.Contains(printFlags, arg):
			prints = true
		case slices.Contains(plainFlags, arg), strings.Contains(arg, "="):
		case slices.Contains(optionalFlags, arg) && i+1 < len(args) && strings.HasPrefix(args[i+1], "-"):
		default:
			i++
		}
	}
	if prints || len(words) == 0 {
		return true
	}
	return !slices.Contains(localCommands, words[0]) && (words[0] != "agents" || !slices.Contains(args, "--json"))
}
