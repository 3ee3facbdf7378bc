package command

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/gateway"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

func gatewayConfigureCommand(app *App) *cobra.Command {
	var (
		request gateway.Request
		dryRun  bool
	)
	cmd := &cobra.Command{
		Use:     "configure",
		Short:   "Change a model service's rate limits, logging and grants",
		Long:    "Change the settings of a model service or a legacy endpoint, and print all of them. What no flag names stays as it is." + adminHelp,
		Example: "  dbxauth gateway configure --name main.otel.claude --user-rate-limit 60 --grant-to developers",
		Args:    noSwitchArgument,
	}
	serviceFlags(cmd, &request, &dryRun)
	cmd.Flags().StringVar(&request.Provider, "provider-service", "", "`NAME` of a model provider service to configure, in place of --name")
	switchFlag(cmd, "usage-tracking", "legacy: record usage in the system tables", &request.Change.UsageTracking)
	guardrailFlags(cmd, "input", "requests", &request.Change.Input)
	guardrailFlags(cmd, "output", "responses", &request.Change.Output)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		request.Defaults = cfg.Claude
		job, err := request.Configuration()
		if err != nil {
			return exit.With(exit.Usage, err)
		}
		app.warnAll(request.Change.Warnings())
		client, err := app.workspaceAdmin(dryRun)
		if err != nil {
			return err
		}
		ctx, done := interruptible(cmd.Context())
		defer done()
		settings, err := job(ctx, client)
		if err != nil || dryRun {
			return err
		}
		return app.printJSON(settings)
	}
	return cmd
}

// noSwitchArgument is [cobra.NoArgs], with the two likely reasons for an argument.
func noSwitchArgument(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return errors.New("this command takes no arguments: give the name with --name, and turn a setting off with =, as in --usage-tracking=false")
	}
	return nil
}

func limitFlags(cmd *cobra.Command, prefix, who string, limits *gateway.Limits) {
	add := func(name, unit string, limit **int64) {
		cmd.Flags().Func(prefix+name, "allow "+who+" `N` "+unit+" a minute; 0 removes the limit", func(text string) error {
			n, err := strconv.ParseInt(text, 10, 64)
			if err != nil || n < 0 {
				return errors.New("write a whole number, or 0 for no limit")
			}
			*limit = &n
			return nil
		})
	}
	add("-rate-limit", "requests", &limits.Calls)
	add("-token-limit", "tokens", &limits.Tokens)
}

// switchFlag adds a boolean flag that stays nil unless it is given.
func switchFlag(cmd *cobra.Command, name, usage string, setting **bool) {
	cmd.Flags().BoolFunc(name, usage+"; =false turns it off", func(text string) error {
		on, err := strconv.ParseBool(text)
		if err != nil {
			return errors.New("write true or false")
		}
		*setting = &on
		return nil
	})
}

func inferenceTableFlag(cmd *cobra.Command, setting **databricks.Table) {
	cmd.Flags().Func("inference-table", "log requests and responses under `CATALOG.SCHEMA.PREFIX`, or off", func(text string) error {
		*setting = &databricks.Table{}
		if strings.EqualFold(text, "off") {
			return nil
		}
		table, err := databricks.ParseTable(text)
		if err != nil {
			return errors.New("write catalog.schema.prefix, or off")
		}
		*setting = &table
		return nil
	})
}

func guardrailFlags(cmd *cobra.Command, direction, what string, guardrails *gateway.Guardrails) {
	switchFlag(cmd, direction+"-safety", "legacy: block unsafe "+what, &guardrails.Safety)
	cmd.Flags().Func(direction+"-pii", "legacy: `ACTION` on personal data in "+what+": none, block or mask", func(text string) error {
		action := choice{allowed: []string{"none", "block", "mask"}}
		err := action.Set(strings.ToLower(text))
		guardrails.PII = strings.ToUpper(action.value)
		return err
	})
}
