package launch

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/launch/gatewayproxy"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/metadata"
	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
	"github.com/dbxauth/dbxauth/cli/internal/launch/spool"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// maxBackoff is short because a run serves one user, whose SDK soon gives up:
// JavaScript's exporter retries for about ten seconds.
const maxBackoff = 2 * time.Second

// services are the loopback servers of one run, and what they share. Each has
// its own port and secret, so that a client can be given one alone.
type services struct {
	host      databricks.Host
	source    *exchange.Source
	transport http.RoundTripper
	report    reporter
	spool     spool.Spool

	servers []*guard.Server
	// env gains the variables of each server as it starts.
	env child.Env
}

// newServices contacts nothing and starts no server. The caller closes the result.
func (l Launcher) newServices(host databricks.Host) (*services, error) {
	cfg, err := l.Auth.ExchangeConfig()
	if err != nil {
		return nil, err
	}
	s := &services{host: host, transport: cfg.Transport, report: reporter{notify: l.Notify}}
	cfg.Hooks, cfg.MaxBackoff = s.report.hooks(), maxBackoff
	s.source, err = l.Auth.SourceFor(cfg)
	return s, err
}

func (s *services) serveMetadata(ctx context.Context) error {
	service := &metadata.Service{Host: s.host, Source: s.source, Transport: s.transport, Warn: s.report.warnOnce}
	return s.serve(ctx, 0, guard.InPath(), service, func(env child.Env, server *guard.Server) child.Env {
		return withMetadataService(env, s.host, server.URL()+"/"+server.Secret())
	})
}

func (s *services) serveOTLP(ctx context.Context, port uint16, targets []otlp.Target) error {
	service := &otlpproxy.Proxy{Targets: targets, Transport: s.source.Transport(s.transport), Spool: &s.spool, Warn: s.report.warnOnce}
	return s.serve(ctx, port, guard.InHeader(), service, otlpproxy.Env)
}

func (s *services) serveGateway(ctx context.Context, port uint16) error {
	service := &gatewayproxy.Proxy{Host: s.host, Source: s.source, Transport: s.transport, Spool: &s.spool, Warn: s.report.warnOnce}
	return s.serve(ctx, port, guard.AsAPIKey(), service, gatewayproxy.Env)
}

func (s *services) serve(ctx context.Context, port uint16, secret guard.Placement, service guard.Service, pointAt func(child.Env, *guard.Server) child.Env) error {
	server, err := guard.Serve(ctx, port, secret, service, s.report.warnOnce)
	if err != nil {
		return err
	}
	s.servers, s.env = append(s.servers, server), pointAt(s.env, server)
	return nil
}

// used reports whether any server has had a request with its secret.
func (s *services) used() bool { return slices.ContainsFunc(s.servers, (*guard.Server).Used) }

// wait returns when ctx ends, or with the error of a server that has stopped.
func (s *services) wait(ctx context.Context) error {
	failed := make(chan error, len(s.servers))
	for _, server := range s.servers {
		go func() { failed <- <-server.Failed() }()
	}
	select {
	case <-ctx.Done():
		return nil
	case err := <-failed:
		return fmt.Errorf("the proxy stopped: %w", err)
	}
}

// stopServing lets the requests in progress finish. It may be called again.
func (s *services) stopServing() {
	var closing sync.WaitGroup
	for _, server := range s.servers {
		closing.Go(server.Close)
	}
	closing.Wait()
}

func (s *services) close() {
	s.stopServing()
	s.source.Close()
}
