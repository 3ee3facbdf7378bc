package command

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

var commonFlags = []string{"host", "client-id", "account-id", "provider", "audience", "cache", "config", "profile"}

// idleFlags lists the flags that have no effect on a command, or none beside
// another flag. An empty command stands for any that has that other flag.
var idleFlags = []struct {
	command, beside string
	flags           []string
}{
	{"version", "", commonFlags},
	{"completion", "", commonFlags},
	{"tables sql", "", commonFlags},
	{"login", "", []string{"audience"}},
	{"logout", "", []string{"audience"}},
	{"doctor", "collector-config", commonFlags},
	{"token", "check", []string{"output"}},
	{"policy check", "token-file", []string{"client-id", "provider", "audience", "cache"}},
	{"policy suggest", "token-file", []string{"account-id", "provider", "cache"}},
	{"", "dry-run", []string{"output"}},
}

// credentialCommands use the configured credential and no other.
var credentialCommands = []string{"token", "exec", "proxy", "claude"}

// warnOfIdleFlags does not refuse them, since scripts pass one set of flags to every command.
func warnOfIdleFlags(cmd *cobra.Command, app *App) {
	_, command, _ := strings.Cut(cmd.CommandPath(), " ")
	flags := cmd.Flags()
	for _, rule := range idleFlags {
		where := "on `dbxauth " + command + "`"
		if rule.beside != "" {
			if !flags.Changed(rule.beside) || flags.Lookup(rule.beside).Value.String() == "false" {
				continue
			}
			where = "beside --" + rule.beside
		}
		for _, name := range rule.flags {
			if flags.Changed(name) && strings.HasPrefix(command, rule.command) {
				app.Warnf("--%s has no effect %s: remove it", name, where)
			}
		}
	}
	if !slices.Contains(credentialCommands, command) || app.flags.Audience+app.flags.ClientID+app.flags.Cache == "" {
		return
	}
	cfg, err := app.loadConfig()
	if err != nil {
		return // The command reports it.
	}
	for _, unused := range cfg.Unused() {
		if flag, isFlag := strings.CutPrefix(unused.Origin, "flag "); isFlag {
			app.Warnf("%s has no effect, since %s: remove it", flag, unused.Reason)
		}
	}
}
