package command

import (
	"bytes"
	"cmp"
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

func gatewayCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "gateway",
		Short:   "Create and configure an AI Gateway endpoint for Claude",
		Example: "  dbxauth gateway create --name claude --model claude-sonnet-4-5 < anthropic.key",
	}
	cmd.AddCommand(gatewayCreateCommand(app), gatewayConfigureCommand(app))
	return cmd
}

func endpointNameFlag(cmd *cobra.Command, name *string) {
	cmd.Flags().StringVar(name, "name", "", "`NAME` of the endpoint; by default claude.endpoint_name")
}

// noKeyArgument is [cobra.NoArgs] without the echo of what may be the API key.
func noKeyArgument(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return errors.New("this command takes no arguments: give the endpoint's name with --name, and the API key on standard input")
	}
	return nil
}

func gatewayCreateCommand(app *App) *cobra.Command {
	var (
		spec   gateway.Spec
		dryRun bool
		limit  time.Duration
	)
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Create an endpoint that serves an Anthropic model",
		Long: `Create an endpoint that serves an Anthropic model, and wait until it is ready.

The API key comes from the variable that --api-key-env names, else from standard
input, else from ` + gateway.DefaultKeyVariable + `. It goes into a Databricks secret, to which
the endpoint refers.` + adminHelp,
		Example: "  dbxauth gateway create --name claude --model claude-sonnet-4-5 < anthropic.key",
		Args:    noKeyArgument,
	}
	endpointNameFlag(cmd, &spec.Name)
	cmd.Flags().StringVar(&spec.Model, "model", "", "Anthropic's `NAME` for the model; by default claude.model")
	cmd.Flags().StringVar(&spec.SecretScope, "secret-scope", "dbxauth", "`NAME` of the secret scope, which is made if need be")
	cmd.Flags().StringVar(&spec.SecretKey, "secret-key", "", "`NAME` of the secret in it; by default the endpoint's name and -api-key")
	variable := cmd.Flags().String("api-key-env", "", "`NAME` of the variable that holds Anthropic's API key")
	dryRunFlag(cmd, &dryRun)
	waitLimitFlag(cmd, &limit)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		spec.Name, spec.Model = cmp.Or(spec.Name, cfg.Claude.EndpointName), cmp.Or(strings.TrimSpace(spec.Model), cfg.Claude.Model)
		spec.SecretKey = cmp.Or(spec.SecretKey, spec.Name+"-api-key")
		if err := spec.Validate(); err != nil {
			return exit.With(exit.Usage, err)
		}
		client, err := app.workspaceAdmin(dryRun)
		if err != nil {
			return err
		}
		key, err := readAPIKey(app, *variable)
		if err != nil {
			return exit.With(exit.Usage, err)
		}
		ctx, done := limitWait(cmd.Context(), limit)
		defer done()
		created, err := gateway.Create(ctx, client, spec, key)
		if err != nil || dryRun {
			return err
		}
		outcome := "already exists and is ready"
		if created {
			outcome = "is created and ready"
			app.Notef("Give its users the Can Query permission, and set claude.endpoint_name to %s in their config.", spec.Name)
		}
		_, err = fmt.Fprintf(app.Stdout, "Endpoint %s %s.\n", spec.Name, outcome)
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
	fmt.Fprint(app.Stderr, "Anthropic API key: ")
	typed, err := term.ReadPassword(int(terminal.Fd()))
	app.Notef("")
	if err != nil {
		return gateway.APIKey{}, err
	}
	return gateway.ReadKey(variable, bytes.NewReader(typed))
}
