package command

import (
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func policyCheckCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check --policy FILE",
		Short: "Compare a federation policy with your JWT, offline",
		Long: `Compare a federation policy with a JWT, as Databricks would, without calling it.
The exit code is 0 if they match and 4 if they do not.`,
		Example: "  dbxauth policy check --policy policy.json --token-file job.jwt",
		Args:    cobra.NoArgs,
	}
	var policyFile string
	policyFileFlag(cmd, &policyFile)
	_ = cmd.MarkFlagRequired("policy") // This fails only for a flag that does not exist.
	tokenFile, output := tokenFileFlag(cmd), outputFlag(cmd, "text", "json")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		checked, err := readPolicy(app, policyFile)
		if err != nil {
			return err
		}
		subject, err := readSubjectJWT(cmd.Context(), app, *tokenFile)
		if err != nil {
			return err
		}
		report, err := policy.Check(checked.OIDC, subject.token, cfg.AccountID, time.Now())
		if err != nil {
			return exit.With(exit.Usage, err)
		}
		if *output == "json" {
			err = app.printJSON(report)
		} else {
			_, err = io.WriteString(ui.NewScreen(app.Stdout), report.String())
		}
		if failed := report.Mismatches(); len(failed) > 0 {
			return exit.Errorf(exit.Refused, "the policy does not admit this JWT (%s): run `dbxauth policy suggest` for one that matches its claims", strings.Join(failed, ", "))
		}
		return err
	}
	return cmd
}
