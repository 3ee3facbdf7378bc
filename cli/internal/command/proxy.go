package command

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/launch"
)

func proxyCommand(app *App) *cobra.Command {
	var options launch.ProxyOptions
	cmd := &cobra.Command{
		Use:   "proxy",
		Short: "Authenticate any OTLP/HTTP or AI gateway client through a loopback proxy",
		Long: `Take OTLP/HTTP exports on loopback and forward them to the tables in
otlp.tables, with a fresh token, until interrupted.

With --gateway, take model and MCP requests too, and forward them to the
workspace's AI gateway. No table is needed then. --port is the gateway proxy's,
and the OTLP proxy takes a free one.

It prints the variables that a client needs. They hold a secret that is new for
each run. To start one program with them set, use "dbxauth exec --otlp" or
"dbxauth exec --gateway".`,
		Example: `  dbxauth proxy
  (umask 077; dbxauth proxy --port 4318 > otel.env)
  dbxauth proxy --gateway`,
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
			return launcher.Proxy(ctx, app.Stdout, options)
		},
	}
	cmd.Flags().Func("port", "loopback `PORT` to listen on (default: a free one)", func(text string) error {
		number, err := strconv.ParseUint(text, 10, 16)
		if err != nil {
			return errors.New("give a number up to 65535, such as 4318; the address is always 127.0.0.1")
		}
		options.Port = uint16(number)
		return nil
	})
	cmd.Flags().BoolVar(&options.Gateway, "gateway", false, "serve the AI gateway's and MCP's routes")
	return cmd
}
