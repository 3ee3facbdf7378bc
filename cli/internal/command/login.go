package command

import (
	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/credential"
)

func loginCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "login",
		Short: "Sign in with Microsoft Entra ID",
		Long: `Sign in with Microsoft Entra ID, store the sign-in, and exchange it for a first
Databricks token. Later commands renew it without asking.

The page opens in the program that BROWSER names, or else in the default browser.
Its address is always shown, and BROWSER=none opens nothing.`,
		Example: `  dbxauth login
  dbxauth login --device-code    # over SSH, or in a container`,
		Args: cobra.NoArgs,
	}
	deviceCode := cmd.Flags().Bool("device-code", false, "sign in on another device, with a code")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		credentials, err := app.loadAuth()
		if err != nil {
			return err
		}
		// With no host yet, the sign-in still serves `policy suggest`.
		if err := credentials.Login(cmd.Context(), *deviceCode); err != nil || app.config.WorkspaceURL == "" {
			return err
		}
		_, err = credentials.Token(cmd.Context(), credential.Request{})
		return err
	}
	return cmd
}
