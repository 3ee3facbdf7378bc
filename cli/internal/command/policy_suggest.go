package command

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func policySuggestCommand(app *App) *cobra.Command {
	var (
		principal principalFlag
		keys      keyFlags
	)
	cmd := &cobra.Command{
		Use:   "suggest",
		Short: "Print the federation policy that matches your JWT",
		Long: `Print the federation policy that matches the provider's real JWT.

The policy is a service principal's if a client id is set, or if the subject
could not be a Databricks user name. Otherwise, and for a person signed in to
Entra, it is account-wide.`,
		Example: `  dbxauth policy suggest | dbxauth policy create --service-principal APPLICATION_ID
  dbxauth policy suggest --token-file job.jwt --output terraform`,
		Args: cobra.NoArgs,
	}
	tokenFile, output := tokenFileFlag(cmd), outputFlag(cmd, "json", "terraform")
	cmd.Flags().Var(&principal, "service-principal", "suggest a policy for this service principal")
	accountWide := cmd.Flags().Bool("account-wide", false, "suggest an account-wide policy")
	cmd.MarkFlagsMutuallyExclusive("service-principal", "account-wide")
	keys.register(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		setting := policy.Setting{ClientID: cfg.ClientID, Audience: cfg.Audience, JWKSURI: keys.uri}
		if *accountWide {
			setting.Scope = policy.AccountWide
		} else if principal.ref != "" {
			setting.Scope = policy.ServicePrincipal
		}
		if setting.JWKSJSON, err = keys.read(app); err != nil {
			return err
		}
		subject, err := readSubjectJWT(cmd.Context(), app, *tokenFile)
		if err != nil {
			return err
		}
		suggestion, err := policy.Suggest(subject.claims, setting)
		if err != nil {
			return exit.With(exit.NoIdentity, err)
		}
		app.warnAll(suggestion.Warnings)
		if !setting.JWKSJSON.Admits(subject.token) {
			app.Warnf("no key in --jwks-file verifies this JWT, so the policy will not admit it: give the current keys of the JWT's issuer")
		}
		text := suggestion.Policy.JSON()
		if *output == "terraform" {
			text = suggestion.Policy.OIDC.Terraform(cmp.Or(principal.String(), cfg.ClientID))
		}
		_, err = io.WriteString(app.Stdout, text)
		return err
	}
	return cmd
}
