package command

import "github.com/spf13/cobra"

func logoutCommand(app *App) *cobra.Command {
	return &cobra.Command{
		Use:   "logout",
		Short: "Remove the sign-in and its tokens from this machine",
		Long: `Remove the sign-in and its tokens from the cache. With a workload's provider,
remove the workloads' cached tokens. A token that was already handed out works
until it expires.`,
		Example: "  dbxauth logout\n  dbxauth logout --host https://dbc-1234.cloud.databricks.com",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			credentials, err := app.loadAuth()
			if err != nil {
				return err
			}
			return credentials.Logout(cmd.Context())
		},
	}
}
