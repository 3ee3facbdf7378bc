package command

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
)

func proxyCommand(app *App) *cobra.Command {
	var port uint16
	cmd := &cobra.Command{
		Use:   "proxy",
		Short: "Authenticate any OTLP/HTTP client through a loopback proxy",
		Long: `Take OTLP/HTTP exports on loopback and forward them to the tables in
otlp.tables, with a fresh token, until interrupted.

It prints the OTEL_EXPORTER_OTLP_* variables that a client needs. They hold a
secret that is new for each run. To start one program with them set, use
"dbxauth exec --otlp".`,
		Example: `  dbxauth proxy
  (umask 077; dbxauth proxy --port 4318 > otel.env)`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runProxy(cmd.Context(), app, port) },
	}
	cmd.Flags().Func("port", "loopback `PORT` to listen on (default: a free one)", func(text string) error {
		number, err := strconv.ParseUint(text, 10, 16)
		if err != nil {
			return errors.New("give a number up to 65535, such as 4318; the address is always 127.0.0.1")
		}
		port = uint16(number)
		return nil
	})
	return cmd
}

func runProxy(ctx context.Context, app *App, port uint16) error {
	cfg, err := app.loadConfig()
	if err != nil {
		return err
	}
	targets, err := telemetryTargets(cfg)
	if err != nil {
		return err
	}
	tokens, err := newSupply(app, cfg)
	if err != nil {
		return err
	}
	defer tokens.Close()
	tokens.serving.Store(true)
	server, err := tokens.serveProxy(ctx, port, targets)
	if err != nil {
		return err
	}
	defer server.Close()
	// stop runs before Close, so a second interrupt cuts the wait for exports short.
	ctx, stop := interruptible(ctx)
	defer stop()

	for _, target := range targets {
		app.Notef("Forwarding %s to table %s at %s", target.Signal, target.Table, target.URL)
		// Only so that a broken set-up is reported now. The proxy starts regardless.
		go func() { _, _ = tokens.TokenFor(ctx, target.Destination) }()
	}
	if _, err := fmt.Fprintln(app.Stdout, strings.Join(otlpproxy.Env(nil, server), "\n")); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return nil
	case err := <-server.Failed():
		return fmt.Errorf("the proxy stopped: %w", err)
	}
}
