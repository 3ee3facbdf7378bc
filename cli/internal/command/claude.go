package command

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func claudeCommand(app *App) *cobra.Command {
	return &cobra.Command{
		Use:   "claude [flags] [--] [ARG...]",
		Short: "Start Claude Code on the workspace's AI gateway",
		Long: `Sign in if needed, and start Claude Code with settings that send it to the
AI gateway and keep its token fresh. With no claude.model, it uses the
workspace's newest Claude models. Your own settings files are not changed.

dbxauth's flags come first. From the first other argument on, or after "--",
everything goes to Claude Code. A --settings among those is merged in.`,
		Example: `  dbxauth claude --host https://dbc-1234.cloud.databricks.com
  dbxauth claude --profile dev -p "Explain this repository"
  dbxauth claude -- --help`,
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			flags := cmd.Flags()
			flags.AddFlagSet(cmd.InheritedFlags())
			own, claudes := claude.SplitArgs(args, func(flag string) (own, takesValue bool) { return lookupFlag(flags, flag) })
			if err := flags.Parse(own); err != nil {
				return exit.With(exit.Usage, err)
			}
			if flags.Changed("help") {
				return cmd.Help()
			}
			warnOfIdleFlags(cmd, app) // Only now are they parsed.
			return passExit(claude.Run(cmd.Context(), claudes, app.launcher, app))
		},
	}
}

func lookupFlag(flags *pflag.FlagSet, written string) (found, takesValue bool) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if written == "--"+flag.Name || flag.Shorthand != "" && written == "-"+flag.Shorthand {
			found, takesValue = true, flag.NoOptDefVal == ""
		}
	})
	return found, takesValue
}
