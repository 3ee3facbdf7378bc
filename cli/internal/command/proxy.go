package command

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"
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
		RunE: func(cmd *cobra.Command, _ []string) error {
			launcher, err := app.launcher()
			if err != nil {
				return err
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			// A second interrupt cuts the wait for requests in progress short.
			context.AfterFunc(ctx, stop)
			return launcher.Proxy(ctx, app.Stdout, port)
		},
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
