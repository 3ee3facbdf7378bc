package command

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/gateway"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

const gatewayExample = `  dbxauth gateway create --name main.otel.claude --model system.ai.claude-sonnet-4-5 --grant-to developers
  dbxauth gateway create --name main.otel.claude --model claude-sonnet-4-5 < anthropic.key`

func gatewayCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{Use: "gateway", Short: "Create and configure a model service for Claude", Example: gatewayExample}
	cmd.AddCommand(gatewayCreateCommand(app), gatewayConfigureCommand(app))
	return cmd
}

// serviceFlags adds the flags that create and configure share.
func serviceFlags(cmd *cobra.Command, request *gateway.Request, dryRun *bool) {
	cmd.Flags().StringVar(&request.Name, "name", "", "`NAME` of the model service, as catalog.schema.name, or of a legacy endpoint; by default claude.endpoint_name")
	cmd.Flags().StringArrayVar(&request.GrantTo, "grant-to", nil, "a `PRINCIPAL` who may call the service: a user, a group or an application id; repeat it for several")
	limitFlags(cmd, "endpoint", "all callers together", &request.Change.Endpoint)
	limitFlags(cmd, "user", "each user", &request.Change.User)
	inferenceTableFlag(cmd, &request.Change.InferenceTable)
	dryRunFlag(cmd, dryRun)
}

// noKeyArgument is [cobra.NoArgs] without the echo of what may be the API key.
func noKeyArgument(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return errors.New("this command takes no arguments: give the name with --name, and any API key on standard input")
	}
	return nil
}

func gatewayCreateCommand(app *App) *cobra.Command {
	var (
		request gateway.Request
		dryRun  bool
		limit   time.Duration
	)
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Create a model service for a Databricks model or your Anthropic key",
		Long: "Create a model service in Unity Gateway. A one-part --name makes a legacy serving endpoint instead.\n\n" +
			"A Databricks model, such as system.ai.claude-sonnet-4-5, needs no key. Anthropic's name for a model needs your API key. " +
			"It comes from the variable that --api-key-env names, else from standard input, else from " + gateway.DefaultKeyVariable + "." + adminHelp,
		Example: gatewayExample,
		Args:    noKeyArgument,
	}
	serviceFlags(cmd, &request, &dryRun)
	flags := cmd.Flags()
	flags.StringVar(&request.Model, "model", "", "`NAME` of a Databricks model, or Anthropic's name for one; by default claude.model")
	flags.StringVar(&request.KeyVariable, "api-key-env", "", "`NAME` of the variable that holds Anthropic's API key")
	flags.StringVar(&request.Provider, "provider-service", "",
		"`NAME` of the model provider service that keeps the key; by default claude.provider_service, else --name and _anthropic")
	flags.StringVar(&request.SecretScope, "secret-scope", "", "legacy: `NAME` of the secret scope, which is made if need be; by default "+gateway.DefaultSecretScope)
	flags.StringVar(&request.SecretKey, "secret-key", "", "legacy: `NAME` of the secret in it; by default the endpoint's name and -api-key")
	waitLimitFlag(cmd, &limit)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		request.Defaults = cfg.Claude
		creation, err := request.Creation()
		if err != nil {
			return exit.With(exit.Usage, err)
		}
		client, err := app.workspaceAdmin(dryRun)
		if err != nil {
			return err
		}
		var key gateway.APIKey
		if creation.UsesKey {
			if key, err = readAPIKey(app, request.KeyVariable); err != nil && !creation.CanDoWithout(err) {
				return exit.With(exit.Usage, err)
			}
		}
		ctx, done := limitWait(cmd.Context(), limit)
		defer done()
		outcome, err := creation.Run(ctx, client, key)
		if err != nil || dryRun {
			return err
		}
		for _, step := range outcome.Next {
			app.Notef("%s", step)
		}
		_, err = fmt.Fprintln(ui.NewScreen(app.Stdout), outcome.Result)
		return err
	}
	return cmd
}

// readAPIKey asks on a terminal, without echo, only if no variable has the key.
func readAPIKey(app *App, variable string) (gateway.APIKey, error) {
	terminal, isFile := app.Stdin.(*os.File)
	if !isFile || !app.interactive() {
		return gateway.ReadKey(variable, app.Stdin)
	}
	if key, err := gateway.ReadKey(variable, strings.NewReader("")); !errors.Is(err, gateway.ErrNoKey) {
		return key, err
	}
	typed, err := app.messages().AskSecret(terminal, "Anthropic API key: ")
	if err != nil {
		return gateway.APIKey{}, err
	}
	return gateway.ReadKey(variable, strings.NewReader(typed))
}
