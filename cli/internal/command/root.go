package command

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Run carries out a command line, reports any failure, and returns the exit
// code. It catches no signal: a command that must outlive one does so itself.
func (a *App) Run(ctx context.Context, args []string) exit.Code {
	root := rootCommand(a)
	// Helpers run token all day, so it does not pay for the other commands' flags.
	if len(args) == 0 || args[0] != "token" {
		addOtherCommands(root, a)
	}
	root.SetArgs(args)
	applyFlagRules(root, a)
	started := false
	watchStart(root, &started)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil || exit.IsSilent(err) {
		return exit.CodeOf(err)
	}
	a.report(err)
	a.reportUnused(err)
	if !started {
		a.Notef("Run '%s --help' for usage.", cmd.CommandPath())
		return exit.Usage
	}
	return exit.CodeOf(err)
}

func rootCommand(app *App) *cobra.Command {
	root := &cobra.Command{
		Use:   "dbxauth",
		Short: "Reach Databricks with the identity you already have",
		Long: `dbxauth gets Databricks tokens with the identity that a workload or a person
already has. A workload needs a host and a client id. A person needs only
"dbxauth login --host URL".

A flag beats a variable, which beats the config file, which beats a
.databrickscfg profile.

Exit codes: 0 done, 1 other failure, 2 usage or configuration, 3 no identity or
sign-in needed, 4 refused by Databricks or a policy, 5 unreachable.`,
		Example: `  dbxauth login --host https://dbc-1234.cloud.databricks.com
  dbxauth token --host https://dbc-1234.cloud.databricks.com --client-id APPLICATION_ID
  dbxauth doctor`,
		Version:       app.version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	plainHelp := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		var text strings.Builder
		cmd.SetOut(&text)
		plainHelp(cmd, args)
		ui.NewScreen(app.Stdout).Help(text.String())
	})
	root.SetIn(app.Stdin)
	root.SetOut(app.Stdout)
	root.SetErr(app.Stderr)
	app.flags.Register(root.PersistentFlags())
	root.AddCommand(tokenCommand(app))
	return root
}

func addOtherCommands(root *cobra.Command, app *App) {
	root.AddCommand(loginCommand(app), logoutCommand(app), initCommand(app), doctorCommand(app), versionCommand(app))
	root.AddCommand(launchCommands(app)...)
	root.AddCommand(setupCommands(app)...)
	addBuiltIns(root)
}

// watchStart sets started once a command's own code runs. Whatever fails before
// that is cobra refusing the command line.
func watchStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	} else if cmd.HasSubCommands() {
		// Left alone, cobra answers a mistyped subcommand with help and success.
		cmd.Args, cmd.RunE = cobra.ArbitraryArgs, helpOrUnknown
	}
	for _, sub := range cmd.Commands() {
		watchStart(sub, started)
	}
}

func helpOrUnknown(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return cmd.Help()
	}
	cmd.SuggestionsMinimumDistance = 2
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q: did you mean %q?", args[0], near[0])
	}
	return fmt.Errorf("unknown command %q", args[0])
}

// report keeps an error's lines and their indent, and nothing else that could
// steer a terminal.
func (a *App) report(err error) {
	prefix := "dbxauth: "
	for line := range strings.Lines(strings.TrimPrefix(err.Error(), prefix)) {
		a.messages().Problem(prefix, safetext.Indented(line))
		prefix = ""
	}
}
