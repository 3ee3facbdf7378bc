package launch

import (
	"context"
	"os"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/exchange"
)

// ExecOptions are the flags of exec.
type ExecOptions struct{ Static, OTLP, Gateway bool }

// Exec runs program, and returns its exit code.
func (l Launcher) Exec(ctx context.Context, program child.Program, o ExecOptions) (code int, err error) {
	host, err := l.host(o.Gateway)
	if err != nil {
		return 0, err
	}
	var targets []otlp.Target
	if o.OTLP {
		if targets, err = TelemetryTargets(l.Config); err != nil {
			return 0, err
		}
	}
	s, err := l.newServices(host)
	if err != nil {
		return 0, err
	}
	defer s.close()
	// A broken set-up is better explained here than by the command's SDK.
	first, err := credential.Await(ctx, s.source, exchange.Destination{})
	if err != nil {
		return 0, err
	}
	s.report.serving.Store(true)

	s.env = os.Environ()
	if o.Static {
		s.env = withStaticToken(s.env, host, first.Secret())
	} else if err := s.serveMetadata(ctx); err != nil {
		return 0, err
	}
	if o.OTLP {
		if err := s.serveOTLP(ctx, 0, targets); err != nil {
			return 0, err
		}
	}
	if o.Gateway {
		if err := s.serveGateway(ctx, 0); err != nil {
			return 0, err
		}
	}
	if len(s.servers) == 0 {
		s.close() // Nothing deferred will run, and a renewed sign-in must be stored.
		return program.Become(s.env)
	}
	code, err = program.Run(s.env.DirectToLoopback())
	// An export that the command sent as its last act may yet have to be read.
	s.stopServing()
	if err == nil && !o.Static && !s.used() {
		l.Notify.Warnf("the command ended without asking dbxauth for a token, so it may have used other credentials: %s", o.bypassFix())
	}
	return code, err
}

func (o ExecOptions) bypassFix() string {
	switch {
	case o.Gateway:
		return "check that its own settings name no other provider, base URL or API key"
	case o.OTLP:
		return "check that it exports over OTLP/HTTP, with no endpoint set in its code"
	}
	return "remove any profile from databricks.yml and the command's flags; for the Java SDK, a SQL driver or a script that reads DATABRICKS_TOKEN, use --static"
}
