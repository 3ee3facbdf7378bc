package command

import (
	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/wizard"
)

func initCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Write the config file",
		Long: `Write the config file from flags. On a terminal, ask for what is missing, and
offer a person a shell alias for Claude Code. An existing file is replaced only
on a yes, or with --force.`,
		Example: `  dbxauth init
  dbxauth init --host https://dbc-1234.cloud.databricks.com    # for a person, who then runs login
  dbxauth init --host https://dbc-1234.cloud.databricks.com --client-id APPLICATION_ID
  dbxauth init --host https://adb-1.2.azuredatabricks.net --tenant-id TENANT_ID --azure-client-id APP_ID`,
		Args: cobra.NoArgs,
	}
	var answers wizard.Answers
	flags := cmd.Flags()
	flags.StringVar(&answers.TenantID, "tenant-id", "", "`ID` of the Entra tenant")
	flags.StringVar(&answers.AzureClientID, "azure-client-id", "", "client `ID` of the Entra app registration that people sign in to")
	flags.StringVar(&answers.TokenFile, "token-file", "", "`FILE` that holds the JWT, for provider file")
	flags.StringVar(&answers.TokenEnv, "token-env", "", "`NAME` of the variable that holds the JWT, for provider env")
	flags.StringVar(&answers.EndpointName, "endpoint-name", "", "`NAME` of your own model service, or legacy endpoint, for Claude Code")
	flags.StringVar(&answers.Model, "model", "", "`NAME` of the model for Claude Code")
	force := flags.Bool("force", false, "replace an existing file")

	cmd.RunE = func(*cobra.Command, []string) error {
		answers.Flags = app.flags
		return runInit(app, &answers, *force)
	}
	return cmd
}

func runInit(app *App, answers *wizard.Answers, force bool) error {
	path, err := config.Path(app.flags)
	if err != nil {
		return err
	}
	var terminal *wizard.Terminal
	if app.interactive() {
		terminal = wizard.NewTerminal(app.Stdin, app.messages())
	}
	if err := answers.Write(path, force, terminal); err != nil {
		return err
	}
	for _, flag := range answers.IdleFlags() {
		app.Warnf("%s is saved, but provider %s does not read it: remove one of them", flag, answers.Provider)
	}
	var namedFile string
	if app.flags.Config != "" {
		namedFile = path
	}
	next := "doctor"
	if answers.SignsIn() {
		next = "login"
		var outcome string
		if outcome, err = wizard.OfferAlias(terminal, namedFile); err == nil {
			app.Notef("%s", outcome)
		}
	}
	app.Notef("Wrote %s. Next, run `%s`.", path, config.Flags{Config: namedFile}.CommandLine(next))
	return err
}
