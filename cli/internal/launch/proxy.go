package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/exchange"
)

// ProxyOptions are the flags of proxy.
type ProxyOptions struct {
	Gateway bool
	// Port is the gateway proxy's if there is one. Zero is any free port.
	Port uint16
}

// Proxy writes the variables that a client needs to out, and serves until ctx ends.
func (l Launcher) Proxy(ctx context.Context, out io.Writer, o ProxyOptions) error {
	host, err := l.host(o.Gateway)
	if err != nil {
		return err
	}
	targets, err := TelemetryTargets(l.Config)
	if err != nil && (!o.Gateway || !errors.Is(err, otlp.ErrNoTables)) {
		return err
	}
	s, err := l.newServices(host)
	if err != nil {
		return err
	}
	defer s.close()
	s.report.serving.Store(true)
	// A token is fetched now only so that a broken set-up is reported now. The
	// proxy starts regardless.
	announce := func(to exchange.Destination, what string) {
		l.Notify.Notef("Forwarding %s", what)
		go func() { _, _ = s.source.TokenFor(ctx, to) }()
	}

	port := o.Port
	if o.Gateway {
		if err := s.serveGateway(ctx, port); err != nil {
			return err
		}
		announce(exchange.Destination{}, "model and MCP requests to "+host.URL)
		port = 0
	}
	if len(targets) > 0 {
		if err := s.serveOTLP(ctx, port, targets); err != nil {
			return err
		}
	}
	for _, target := range targets {
		announce(target.Destination, fmt.Sprintf("%s to table %s at %s", target.Signal, target.Table, target.URL))
	}
	if _, err := fmt.Fprintln(out, strings.Join(s.env, "\n")); err != nil {
		return err
	}
	return s.wait(ctx)
}
