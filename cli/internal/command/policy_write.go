package command

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/federation"
	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

func policyCreateCommand(app *App) *cobra.Command {
	var (
		owner policyOwner
		input policyInput
	)
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Create a federation policy, unless it exists",
		Long:  "Create a federation policy from standard input, a file or flags, unless it exists.",
		Example: `  dbxauth policy suggest | dbxauth policy create --service-principal APPLICATION_ID
  dbxauth policy create --issuer https://idp.example.com --audience databricks --subject-claim email`,
		Args: cobra.NoArgs,
	}
	owner.register(cmd)
	input.register(cmd)
	dryRunFlag(cmd, &owner.dryRun)
	id := cmd.Flags().String("policy-id", "", "`NAME` for the policy; by default one made from what it admits")
	output := outputFlag(cmd, "json", "table")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		wanted, _, err := input.read(app, cmd, cmd.Flags().Changed("issuer"))
		if err != nil {
			return err
		}
		if wanted.ID = cmp.Or(*id, wanted.ID); wanted.ID != "" {
			err = policy.CheckID(wanted.ID)
		}
		if err := cmp.Or(err, wanted.OIDC.Validate(owner.scope())); err != nil {
			return exit.With(exit.Usage, err)
		}
		app.warnAll(wanted.OIDC.Warnings())
		policies, err := owner.open(cmd.Context(), app)
		if err != nil {
			return err
		}
		stored, created, err := federation.Create(cmd.Context(), policies, wanted)
		switch {
		case err != nil:
			return err
		case !created:
			app.Notef("Policy %s of %s already exists, and admits the same JWTs.", safetext.Line(stored.ID), policies.Owner)
		case !owner.dryRun:
			app.Notef("Created policy %s for %s. It can take 2 minutes to take effect.", safetext.Line(stored.ID), policies.Owner)
		}
		if owner.dryRun {
			return nil
		}
		return printPolicy(app, *output, stored)
	}
	return cmd
}

func policyUpdateCommand(app *App) *cobra.Command {
	var (
		owner policyOwner
		input policyInput
	)
	cmd := &cobra.Command{
		Use:   "update POLICY_ID",
		Short: "Change a federation policy",
		Long: `Change the fields of a federation policy that the flags or a file name. With no
such flag, the file is standard input. A file with an issuer is a whole policy,
and replaces oidc_policy.`,
		Example: `  dbxauth policy update ci --service-principal APPLICATION_ID --audience databricks
  dbxauth policy suggest | dbxauth policy update ci --service-principal APPLICATION_ID`,
		Args: onePolicyID,
	}
	owner.register(cmd)
	input.register(cmd)
	dryRunFlag(cmd, &owner.dryRun)
	named := cmd.Flags().StringSlice("update-mask", nil, "change exactly these `FIELDS`, such as description,oidc_policy.audiences or *")
	output := outputFlag(cmd, "json", "table")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		patch, paths, err := input.read(app, cmd, len(flaggedPaths(cmd)) > 0)
		if err != nil {
			return err
		}
		if len(*named) > 0 {
			paths = *named
		}
		mask, err := policy.ParseMask(paths...)
		if err := cmp.Or(err, checkCovered(cmd, mask)); err != nil {
			return exit.With(exit.Usage, err)
		}
		policies, err := owner.open(cmd.Context(), app)
		if err != nil {
			return err
		}
		stored, changed, err := federation.Update(cmd.Context(), policies, args[0], patch, mask)
		if err != nil {
			return err
		}
		app.warnAll(stored.OIDC.Warnings())
		switch {
		case owner.dryRun:
			return nil
		case changed:
			app.Notef("Updated policy %s of %s.", args[0], policies.Owner)
		default:
			app.Notef("Policy %s of %s already has these values.", args[0], policies.Owner)
		}
		return printPolicy(app, *output, stored)
	}
	return cmd
}
