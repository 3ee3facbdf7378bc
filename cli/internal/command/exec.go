package command

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/launch"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func execCommand(app *App) *cobra.Command {
	var options launch.ExecOptions
	cmd := &cobra.Command{
		Use:   "exec [flags] -- COMMAND [ARG...]",
		Short: "Run a command with credentials that outlive any one token",
		Long: `Run a command that is built on a Databricks SDK, such as Terraform or the
Databricks CLI, and serve it fresh tokens on loopback for as long as it runs.

Other Databricks credentials are removed from its environment. Signals go to the
command, and its exit code becomes dbxauth's.`,
		Example: `  dbxauth exec -- databricks bundle deploy
  dbxauth exec --static -- ./script-that-reads-DATABRICKS_TOKEN
  dbxauth exec --otlp -- node server.js
  dbxauth exec --gateway -- python agent.py`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the command to run, as in: dbxauth exec -- terraform apply")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			program, err := child.Find(args[0])
			if err != nil {
				return exit.With(exit.Usage, err)
			}
			launcher, err := app.launcher()
			if err != nil {
				return err
			}
			return passExit(launcher.Exec(cmd.Context(), program.WithArgs(args[1:]...), options))
		},
	}
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().BoolVar(&options.Static, "static", false, "set DATABRICKS_TOKEN to one token, which is never renewed")
	cmd.Flags().BoolVar(&options.OTLP, "otlp", false, "also run the OTLP proxy, and point the command's OpenTelemetry SDK at it")
	cmd.Flags().BoolVar(&options.Gateway, "gateway", false, "also run the AI gateway proxy, and point the command's OpenAI or Anthropic SDK at it")
	return cmd
}
