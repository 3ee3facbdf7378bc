package command

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/metadata"
	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
	"github.com/dbxauth/dbxauth/cli/internal/launch/sdkenv"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
)

type execOptions struct{ static, otlp bool }

func execCommand(app *App) *cobra.Command {
	var options execOptions
	cmd := &cobra.Command{
		Use:   "exec [flags] -- COMMAND [ARG...]",
		Short: "Run a command with credentials that outlive any one token",
		Long: `Run a command that is built on a Databricks SDK, such as Terraform or the
Databricks CLI, and serve it fresh tokens on loopback for as long as it runs.

Other Databricks credentials are removed from its environment. Signals go to the
command, and its exit code becomes dbxauth's.`,
		Example: `  dbxauth exec -- databricks bundle deploy
  dbxauth exec --static -- ./script-that-reads-DATABRICKS_TOKEN
  dbxauth exec --otlp -- node server.js`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the command to run, as in: dbxauth exec -- terraform apply")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			program, err := child.Find(args[0])
			if err != nil {
				return exit.With(exit.Usage, err)
			}
			return passExit(options.run(cmd.Context(), app, program.WithArgs(args[1:]...)))
		},
	}
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().BoolVar(&options.static, "static", false, "set DATABRICKS_TOKEN to one token, which is never renewed")
	cmd.Flags().BoolVar(&options.otlp, "otlp", false, "also run the OTLP proxy, and point the command's OpenTelemetry SDK at it")
	return cmd
}

func (o execOptions) run(ctx context.Context, app *App, program child.Program) (code int, err error) {
	cfg, err := app.loadConfig()
	if err != nil {
		return 0, err
	}
	host, err := cfg.Host()
	if err != nil {
		return 0, err
	}
	var targets []otlp.Target
	if o.otlp {
		if targets, err = telemetryTargets(cfg); err != nil {
			return 0, err
		}
	}
	tokens, err := newSupply(app, cfg)
	if err != nil {
		return 0, err
	}
	defer tokens.Close()
	// A broken set-up is better explained here than by the command's SDK.
	first, err := credential.Await(ctx, tokens.Source, exchange.Destination{})
	if err != nil {
		return 0, err
	}
	tokens.serving.Store(true)

	env := child.Env(os.Environ())
	if o.static {
		env = sdkenv.WithToken(env, host, first.Secret())
	} else {
		service := metadata.Service{Host: host, Warn: tokens.warnOnce, Token: func(ctx context.Context) (exchange.Token, error) {
			return credential.Await(ctx, tokens.Source, exchange.Destination{})
		}}
		server, err := guard.Serve(ctx, 0, guard.InPath(), service, tokens.warnOnce)
		if err != nil {
			return 0, err
		}
		defer server.Close()
		env = sdkenv.WithService(env, host, server.URL()+"/"+server.Secret())
	}
	switch {
	case o.otlp:
		server, err := tokens.serveProxy(ctx, 0, targets)
		if err != nil {
			return 0, err
		}
		defer server.Close()
		env = otlpproxy.Env(env, server)
	case o.static:
		return program.Become(env)
	}
	return program.Run(env.DirectToLoopback())
}
