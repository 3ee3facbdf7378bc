package launch

import (
	"context"
	"os"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/metadata"
	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
	"github.com/dbxauth/dbxauth/exchange"
)

// ExecOptions are the flags of exec.
type ExecOptions struct{ Static, OTLP bool }

// Exec runs program, and returns its exit code.
func (l Launcher) Exec(ctx context.Context, program child.Program, o ExecOptions) (code int, err error) {
	host, err := l.Config.Host()
	if err != nil {
		return 0, err
	}
	var targets []otlp.Target
	if o.OTLP {
		if targets, err = TelemetryTargets(l.Config); err != nil {
			return 0, err
		}
	}
	tokens, err := l.newSupply()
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
	if o.Static {
		env = withStaticToken(env, host, first.Secret())
	} else {
		service := metadata.Service{Host: host, Warn: tokens.warnOnce, Token: func(ctx context.Context) (exchange.Token, error) {
			return credential.Await(ctx, tokens.Source, exchange.Destination{})
		}}
		server, err := guard.Serve(ctx, 0, guard.InPath(), service, tokens.warnOnce)
		if err != nil {
			return 0, err
		}
		defer server.Close()
		env = withMetadataService(env, host, server.URL()+"/"+server.Secret())
	}
	switch {
	case o.OTLP:
		server, err := tokens.serveProxy(ctx, 0, targets)
		if err != nil {
			return 0, err
		}
		defer server.Close()
		env = otlpproxy.Env(env, server)
	case o.Static:
		return program.Become(env)
	}
	return program.Run(env.DirectToLoopback())
}
