package claude

import (
	"fmt"
	"slices"

	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
)

// A token must outlast the interval, one stale use after it, and the last
// 30 seconds of its life, in which Azure Databricks refuses it.
const (
	helperIntervalMS  = "60000"
	helperMinLifetime = "150s"
)

// helpers returns each helper's command line by the name of its setting.
func (s session) helpers() (map[string]string, error) {
	// Claude Code does not tell a helper that its last token was rejected.
	flags := map[string][]string{"apiKeyHelper": {"--output=text", "--verify"}}
	switch {
	case len(s.telemetry) == 0:
	case !s.telemetry[0].Zerobus():
		flags["otelHeadersHelper"] = []string{"--output=headers", "--verify"}
	case len(s.telemetry) == 1:
		flags["otelHeadersHelper"] = []string{"--output=headers", "--table=" + s.telemetry[0].Table}
	default:
		return nil, fmt.Errorf("claude.telemetry cannot serve %d tables through Zerobus: each needs its own token, and Claude Code "+
			"sends one token with every signal. Remove otlp.endpoint to use the workspace route, or keep one table in otlp.tables", len(s.telemetry))
	}

	lines := map[string]string{}
	for setting, own := range flags {
		line, err := s.commandLine(slices.Concat([]string{s.executable, "token", "--min-lifetime=" + helperMinLifetime}, own, s.flags))
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", setting, err)
		}
		lines[setting] = line
	}
	return lines, nil
}

func (s session) commandLine(args []string) (string, error) {
	if s.goos == "windows" {
		return shellquote.Windows(args)
	}
	return shellquote.POSIX(args), nil
}
