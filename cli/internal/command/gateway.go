package command

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dbxauth/dbxauth/cli/internal/admin/gateway"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

const gatewayExample = `  dbxauth gateway create --name main.ai.claude --model system.ai.claude-sonnet-4-5 --grant-to developers
  dbxauth gateway create --name main.ai.claude --model claude-sonnet-4-5 < anthropic.key`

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

// gatewayCreation is one run of gateway create.
type gatewayCreation struct {
	app     *App
	request gateway.Request
	dryRun  bool
	limit   time.Duration
}

func gatewayCreateCommand(app *App) *cobra.Command {
	c := gatewayCreation{app: app}
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Create a model service for a Databricks model or your Anthropic key",
		Long: "Create a model service in Unity Gateway. A one-part --name makes a legacy serving endpoint instead.\n\n" +
			"A Databricks model, such as system.ai.claude-sonnet-4-5, needs no key. Anthropic's name for a model needs your API key. " +
			"It comes from the variable that --api-key-env names, else from standard input, else from " + gateway.DefaultKeyVariable + "." + adminHelp,
		Example: gatewayExample,
		Args:    noKeyArgument,
	}
	serviceFlags(cmd, &c.request, &c.dryRun)
	flags := cmd.Flags()
	flags.StringVar(&c.request.Model, "model", "", "`NAME` of a Databricks model, or Anthropic's name for one; by default claude.model")
	flags.StringVar(&c.request.KeyVariable, "api-key-env", "", "`NAME` of the variable that holds Anthropic's API key")
	flags.StringVar(&c.request.Provider, "provider-service", "",
		"`NAME` of the model provider service that keeps the key; by default claude.provider_service, else --name and _anthropic")
	flags.StringVar(&c.request.SecretScope, "secret-scope", "", "legacy: `NAME` of the secret scope, which is made if need be; by default "+gateway.DefaultSecretScope)
	flags.StringVar(&c.request.SecretKey, "secret-key", "", "legacy: `NAME` of the secret in it; by default the endpoint's name and -api-key")
	waitLimitFlag(cmd, &c.limit)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		if c.request.Defaults = cfg.Claude; c.request.IsLegacy() {
			return c.endpoint(cmd.Context())
		}
		return c.service(cmd.Context())
	}
	return cmd
}

func (c gatewayCreation) service(ctx context.Context) error {
	spec, err := c.request.ServiceSpec()
	if err != nil {
		return exit.With(exit.Usage, err)
	}
	client, err := c.app.workspaceAdmin(c.dryRun)
	if err != nil {
		return err
	}
	var key gateway.APIKey
	if spec.UsesKey() {
		// A provider service that exists has a key already.
		if key, err = readAPIKey(c.app, c.request.KeyVariable); err != nil && !errors.Is(err, gateway.ErrNoKey) {
			return exit.With(exit.Usage, err)
		}
	}
	ctx, done := limitWait(ctx, c.limit)
	defer done()
	created, err := gateway.CreateService(ctx, client, spec, key)
	if err != nil || c.dryRun {
		return err
	}
	outcome := "already exists"
	if created {
		outcome = "is created"
		c.app.Notef("Set claude.endpoint_name to %s in its users' config.", spec.Name.FullName())
		if len(spec.GrantTo) == 0 {
			c.app.Notef("This granted nothing: add --grant-to with the users or groups who may call it.")
		}
	}
	_, err = fmt.Fprintf(c.app.Stdout, "Model service %s %s.\n", spec.Name.FullName(), outcome)
	return err
}

func (c gatewayCreation) endpoint(ctx context.Context) error {
	spec, err := c.request.EndpointSpec()
	if err != nil {
		return exit.With(exit.Usage, err)
	}
	client, err := c.app.workspaceAdmin(c.dryRun)
	if err != nil {
		return err
	}
	key, err := readAPIKey(c.app, c.request.KeyVariable)
	if err != nil {
		return exit.With(exit.Usage, err)
	}
	ctx, done := limitWait(ctx, c.limit)
	defer done()
	created, err := gateway.Create(ctx, client, spec, key)
	if err != nil || c.dryRun {
		return err
	}
	outcome := "already exists and is ready"
	if created {
		outcome = "is created and ready"
		c.app.Notef("Give its users the Can Query permission, and set claude.endpoint_name to %s in their config.", spec.Name)
	}
	_, err = fmt.Fprintf(c.app.Stdout, "Endpoint %s %s.\n", spec.Name, outcome)
	return err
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
	fmt.Fprint(app.Stderr, "Anthropic API key: ")
	typed, err := term.ReadPassword(int(terminal.Fd()))
	app.Notef("")
	if err != nil {
		return gateway.APIKey{}, err
	}
	return gateway.ReadKey(variable, bytes.NewReader(typed))
}
