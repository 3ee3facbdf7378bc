package launch

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
)

// Proxy writes the variables that a client needs to out, and serves until ctx ends.
func (l Launcher) Proxy(ctx context.Context, out io.Writer, port uint16) error {
	targets, err := TelemetryTargets(l.Config)
	if err != nil {
		return err
	}
	tokens, err := l.newSupply()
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

	for _, target := range targets {
		l.Notify.Notef("Forwarding %s to table %s at %s", target.Signal, target.Table, target.URL)
		// Only so that a broken set-up is reported now. The proxy starts regardless.
		go func() { _, _ = tokens.TokenFor(ctx, target.Destination) }()
	}
	if _, err := fmt.Fprintln(out, strings.Join(otlpproxy.Env(nil, server), "\n")); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return nil
	case err := <-server.Failed():
		return fmt.Errorf("the proxy stopped: %w", err)
	}
}
