package command

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/doctor"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

func doctorCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Find the broken link between this identity and Databricks",
		Long: `Check the configuration, the identity, the exchange, the workspace, each
configured table and a configured gateway. Stop at the first that is broken, print
its fix, and exit with its code. The output holds no secret.

A table is sent an export with no rows. A gateway's model is asked for one token.`,
		Example: `  dbxauth doctor
  dbxauth doctor --collector-config collector.yaml --output json`,
		Args: cobra.NoArgs,
	}
	options := doctor.Options{Notify: app}
	output := outputFlag(cmd, "text", "json")
	cmd.Flags().StringVar(&options.CollectorConfig, "collector-config", "", "check the databricksauth blocks and exporters of this collector config `FILE` instead")
	cmd.Flags().StringVar(&options.ManagedSettings, "managed-settings", "", "check this `FILE` as Claude Code's managed settings")
	cmd.MarkFlagsMutuallyExclusive("collector-config", "managed-settings")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		options.CollectorConfig = pasted.Path(options.CollectorConfig)
		// An unset variable must not pass for a check of the file.
		if cmd.Flags().Changed("collector-config") && options.CollectorConfig == "" {
			return exit.Errorf(exit.Usage, "--collector-config is empty: name the collector's config file")
		}
		if cmd.Flags().Changed("managed-settings") && options.ManagedSettings == "" {
			return exit.Errorf(exit.Usage, "--managed-settings is empty: name Claude Code's managed settings file")
		}
		options.Flags, options.Progress = app.flags, func(doctor.Link) {}
		if *output == "text" {
			fmt.Fprintln(app.Stdout, "dbxauth", app.version())
			options.Progress = func(link doctor.Link) { link.Show(ui.NewScreen(app.Stdout)) }
		}
		report := doctor.Examine(cmd.Context(), options)
		if report.Version = app.version(); *output == "json" {
			if err := app.printJSON(report); err != nil {
				return err
			}
		}
		return exit.Silently(report.ExitCode)
	}
	return cmd
}
