package command

import (
	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
)

const adminHelp = `

It acts as an admin, with the first of: DATABRICKS_TOKEN, a profile's token or
OAuth secret, DATABRICKS_CLIENT_SECRET, a sign-in by dbxauth login, the databricks
CLI's login, the configured credential.`

// setupCommands are those that prepare the Databricks side.
func setupCommands(app *App) []*cobra.Command {
	return []*cobra.Command{policyCommand(app), tablesCommand(app), gatewayCommand(app)}
}

func dryRunFlag(cmd *cobra.Command, dryRun *bool) {
	cmd.Flags().BoolVar(dryRun, "dry-run", false, "print the requests that would change something, and send none of them")
}

func (a *App) adminConnector(dryRun bool) (admin.Connector, error) {
	credentials, err := a.loadAuth()
	a.asAdmin = true
	connector := admin.Connector{Config: a.config, Auth: credentials, Notef: a.Notef}
	if dryRun {
		connector.DryRun = a.Stdout
	}
	return connector, err
}

func (a *App) workspaceAdmin(dryRun bool) (*admin.Client, error) {
	connector, err := a.adminConnector(dryRun)
	if err != nil {
		return nil, err
	}
	return connector.Workspace()
}

func (a *App) warnAll(warnings []string) {
	for _, warning := range warnings {
		a.Warnf("%s", warning)
	}
}
