package config

import (
	"runtime"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
)

// CommandLine returns a dbxauth command with this run's flags, for a person to copy.
func (c *Config) CommandLine(command string) string { return c.flags.CommandLine(command) }

// CommandLine returns a dbxauth command with these flags, for a person to copy.
func (f Flags) CommandLine(command string) string {
	words := []string{"dbxauth", command}
	for _, arg := range f.args() {
		words = append(words, strings.SplitN(arg, "=", 2)...)
	}
	if line, err := shellquote.Windows(words); err == nil && runtime.GOOS == "windows" {
		return line
	}
	return shellquote.POSIX(words)
}
