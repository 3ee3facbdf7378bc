package command

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

func tokenCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Print a Databricks token",
		Long: `Print a Databricks token: as JSON with its expiry, bare, or as a JSON object of
HTTP headers. A transient error is retried for about ten seconds. This command never
opens a browser or asks anything.`,
		Example: `  dbxauth token
  dbxauth token --output text --min-lifetime 2m
  dbxauth token --output headers --table main.otel.app_otel_spans
  dbxauth token --check || dbxauth login`,
		Args: cobra.NoArgs,
	}
	var request credential.Request
	flags := cmd.Flags()
	output := outputFlag(cmd, "json", "text", "headers")
	check := flags.Bool("check", false, "only judge the cached token: exit 3 if there is none")
	table := flags.String("table", "", "scope the token to this `CATALOG.SCHEMA.TABLE`, for Zerobus")
	flags.BoolVar(&request.Force, "force-refresh", false, "replace the cached token")
	flags.BoolVar(&request.Verify, "verify", false, "ask Databricks about a cached token, and replace it if it is rejected")
	flags.Func("min-lifetime", "replace a cached token that has less than this `DURATION` left", func(text string) (err error) {
		request.MinLifetime, err = config.ParseDuration(text)
		return err
	})
	cmd.MarkFlagsMutuallyExclusive("check", "force-refresh")
	cmd.MarkFlagsMutuallyExclusive("check", "verify")
	cmd.MarkFlagsMutuallyExclusive("table", "verify")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		credentials, err := app.loadAuth()
		if err != nil {
			return err
		}
		if flags.Changed("table") {
			if request.To, err = zerobusDestination(app.config, *table); err != nil {
				return exit.With(exit.Usage, err)
			}
		}
		if *check {
			return checkToken(cmd.Context(), app, credentials, request)
		}
		token, err := credentials.Token(cmd.Context(), request)
		if err != nil {
			return err
		}
		return printToken(app, *output, token, request.To)
	}
	return cmd
}

func zerobusDestination(cfg *config.Config, name string) (exchange.Destination, error) {
	table, err := databricks.ParseTable(name)
	if err != nil {
		return exchange.Destination{}, fmt.Errorf("--table: %w", err)
	}
	return otlp.ZerobusDestination(cfg.OTLP.Endpoint, table)
}

func checkToken(ctx context.Context, app *App, credentials *credential.Auth, request credential.Request) error {
	token, err := credentials.Cached(ctx, request)
	switch {
	case err != nil:
	case token.Expiry.IsZero():
		app.Notef("A static token is set. Its expiry is unknown.")
	default:
		app.Notef("The token has %s left.", time.Until(token.Expiry).Truncate(time.Second))
	}
	return err
}

func printToken(app *App, output string, token credential.Token, to exchange.Destination) error {
	switch output {
	case "text":
		_, err := fmt.Fprintln(app.Stdout, string(token.Secret))
		return err
	case "headers":
		return app.printJSON(tokenHeaders(app.config, token, to))
	}
	// Both are null for a static token that does not show its expiry.
	result := struct {
		Token     string     `json:"token"`
		ExpiresIn *int64     `json:"expires_in"`
		Expiry    *time.Time `json:"expiry"`
	}{Token: string(token.Secret)}
	if !token.Expiry.IsZero() {
		result.ExpiresIn = new(int64(max(time.Until(token.Expiry), 0) / time.Second))
		result.Expiry = new(token.Expiry.UTC().Truncate(time.Second))
	}
	return app.printJSON(result)
}

func tokenHeaders(cfg *config.Config, token credential.Token, to exchange.Destination) map[string]string {
	headers := map[string]string{"Authorization": "Bearer " + string(token.Secret)}
	host, _ := cfg.Host() // A static token needs none.
	if to.Table != "" {
		headers[strings.ToLower(databricks.ZerobusTableHeader)] = to.Table
	} else if id := cmp.Or(cfg.WorkspaceID, host.WorkspaceID); id != "" {
		headers[databricks.WorkspaceIDHeader] = id
	}
	return headers
}
