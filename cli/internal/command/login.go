package command

import "github.com/spf13/cobra"

func loginCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "login",
		Short: "Sign in with a browser",
		Long: `Sign in to a workspace or an account console, and store the sign-in. Later
commands renew it without asking, and use its host if it is the only one. With
provider azure_login, sign in to Microsoft Entra ID instead.

The page opens in the program that BROWSER names, or else in the default browser.
Its address is always shown, and BROWSER=none opens nothing.`,
		Example: `  dbxauth login --host https://dbc-1234.cloud.databricks.com
  dbxauth login --host https://accounts.cloud.databricks.com --account-id ACCOUNT_ID
  dbxauth login --device-code    # azure_login, over SSH or in a container`,
		Args: cobra.NoArgs,
	}
	deviceCode := cmd.Flags().Bool("device-code", false, "sign in on another device, with a code (azure_login only)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		credentials, err := app.loadAuth()
		if err != nil {
			return err
		}
		return credentials.Login(cmd.Context(), *deviceCode)
	}
	return cmd
}
