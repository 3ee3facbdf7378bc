package config

import (
	"cmp"
	"runtime"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/providers"
)

// CommandLine returns a dbxauth command with this run's flags, for a person to copy.
func (c *Config) CommandLine(command string) string { return c.flags.CommandLine(command) }

// LoginCommand returns the command by which a person signs in to host itself.
func (c *Config) LoginCommand(host databricks.Host) string {
	flags := c.flags
	if !databricks.SameHost(c.WorkspaceURL, host.URL) {
		flags = Flags{Config: flags.Config, Cache: flags.Cache, AccountID: host.AccountID}
	} else if host.IsAccountConsole() {
		flags.AccountID = host.AccountID
	}
	if flags.Host = cmp.Or(flags.Host, host.URL); c.Identity.Provider == providers.AzureLogin {
		flags.Provider = providers.DatabricksLogin
	}
	return flags.CommandLine("login")
}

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
