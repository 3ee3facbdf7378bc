package command

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/admin/federation"
	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func policyCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "policy",
		Short:   "Suggest, check and manage federation policies",
		Example: "  dbxauth policy suggest | dbxauth policy create --service-principal APPLICATION_ID",
	}
	cmd.AddCommand(policySuggestCommand(app), policyCheckCommand(app), policyCreateCommand(app),
		policyListCommand(app), policyGetCommand(app), policyUpdateCommand(app), policyDeleteCommand(app))
	return cmd
}

// principalFlag is --service-principal. An empty value is refused, so that a
// script's unset variable cannot turn a command on the whole account.
type principalFlag struct{ ref admin.PrincipalRef }

func (f *principalFlag) String() string { return string(f.ref) }

func (*principalFlag) Type() string { return "ID" }

func (f *principalFlag) Set(text string) (err error) {
	f.ref, err = admin.ParsePrincipalRef(text)
	return err
}

// policyOwner holds the flags that say whose policies are meant.
type policyOwner struct {
	principal   principalFlag
	accountHost string
	dryRun      bool
}

func (o *policyOwner) register(cmd *cobra.Command) {
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + adminHelp
	cmd.Flags().Var(&o.principal, "service-principal", "application id or numeric id of the policy's owner; without it, the whole account")
	cmd.Flags().StringVar(&o.accountHost, "account-host", "", "`URL` of the account console; by default that of the workspace's cloud")
}

func (o *policyOwner) scope() policy.Scope {
	if o.principal.ref == "" {
		return policy.AccountWide
	}
	return policy.ServicePrincipal
}

func (o *policyOwner) open(ctx context.Context, app *App) (*admin.Policies, error) {
	connector, err := app.adminConnector(o.dryRun)
	if err != nil {
		return nil, err
	}
	client, err := connector.Account(ctx, o.accountHost)
	if err != nil {
		return nil, err
	}
	return client.Policies(ctx, o.principal.ref)
}

func onePolicyID(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give one policy id, not %d: run `dbxauth policy list` to see them", len(args))
	}
	return policy.CheckID(args[0])
}

func policyListCommand(app *App) *cobra.Command {
	var owner policyOwner
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List federation policies",
		Example: "  dbxauth policy list --service-principal APPLICATION_ID",
		Args:    cobra.NoArgs,
	}
	owner.register(cmd)
	output := outputFlag(cmd, "table", "json")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		policies, err := owner.open(cmd.Context(), app)
		if err != nil {
			return err
		}
		listed, err := policies.List(cmd.Context())
		if err != nil {
			return err
		}
		if *output == "json" {
			return app.printJSON(listed)
		}
		if len(listed) == 0 {
			app.Notef("There is no policy for %s.", policies.Owner)
		}
		return printPolicyTable(app.Stdout, listed...)
	}
	return cmd
}

func printPolicyTable(out io.Writer, policies ...policy.Policy) error {
	rows := [][]string{{"ID", "ISSUER", "AUDIENCES", "CLAIM", "SUBJECT", "DESCRIPTION"}}
	for _, p := range policies {
		rows = append(rows, []string{
			p.ID, p.OIDC.Issuer, cmp.Or(strings.Join(p.OIDC.Audiences, ","), "(account id)"),
			p.OIDC.Claim(), cmp.Or(p.OIDC.Subject, "(any principal)"), cmp.Or(p.Description, "-"),
		})
	}
	return ui.WriteColumns(out, rows)
}

// printPolicy writes one policy in the format of an --output of json or table.
func printPolicy(app *App, format string, p policy.Policy) error {
	if format == "table" {
		return printPolicyTable(app.Stdout, p)
	}
	return app.printJSON(p)
}

func policyGetCommand(app *App) *cobra.Command {
	var owner policyOwner
	cmd := &cobra.Command{
		Use:     "get POLICY_ID",
		Short:   "Print a federation policy",
		Example: "  dbxauth policy get POLICY_ID --service-principal APPLICATION_ID > policy.json",
		Args:    onePolicyID,
	}
	owner.register(cmd)
	output := outputFlag(cmd, "json", "table")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policies, err := owner.open(cmd.Context(), app)
		if err != nil {
			return err
		}
		found, err := policies.Get(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		return printPolicy(app, *output, found)
	}
	return cmd
}

func policyDeleteCommand(app *App) *cobra.Command {
	var owner policyOwner
	cmd := &cobra.Command{
		Use:     "delete POLICY_ID",
		Short:   "Delete a federation policy",
		Example: "  dbxauth policy delete POLICY_ID --service-principal APPLICATION_ID --yes",
		Args:    onePolicyID,
	}
	owner.register(cmd)
	dryRunFlag(cmd, &owner.dryRun)
	yes := cmd.Flags().BoolP("yes", "y", false, "delete without asking")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id := args[0]
		policies, err := owner.open(cmd.Context(), app)
		if err != nil {
			return err
		}
		if !*yes && !owner.dryRun {
			if err := confirmDeletion(app, "policy "+id+" of "+policies.Owner); err != nil {
				return err
			}
		}
		switch deleted, err := federation.Delete(cmd.Context(), policies, id); {
		case err != nil || owner.dryRun:
			return err
		case deleted:
			app.Notef("Deleted policy %s of %s.", id, policies.Owner)
		default:
			app.Warnf("nothing to delete: %s has no policy %s; %s", policies.Owner, id, policies.WhereToLook())
		}
		return nil
	}
	return cmd
}

func confirmDeletion(app *App, what string) error {
	fmt.Fprintf(app.messages(), "Delete %s? Whoever relies on it gets no new token. [y/N] ", what)
	answer, err := bufio.NewReader(app.Stdin).ReadString('\n')
	if err != nil || !app.interactive() {
		app.Notef("") // No terminal has echoed a line end.
	}
	switch answer = strings.ToLower(strings.TrimSpace(answer)); {
	case answer == "y" || answer == "yes":
		return nil
	case answer == "" && err != nil:
		return exit.Errorf(exit.Usage, "there was no answer, so nothing was deleted: give --yes in a script")
	}
	return exit.Errorf(exit.Failure, "nothing was deleted")
}
