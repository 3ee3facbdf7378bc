package databricksauthextension

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension"
	"go.opentelemetry.io/collector/extension/extensionauth"
	"go.opentelemetry.io/collector/extension/extensionmiddleware"
	"go.uber.org/zap"
	"golang.org/x/oauth2"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/exchange/otlpauth"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/providers"
)

var (
	_ extension.Extension            = (*authenticator)(nil)
	_ extensionauth.HTTPClient       = (*authenticator)(nil)
	_ extensionauth.GRPCClient       = (*authenticator)(nil)
	_ extensionmiddleware.GRPCClient = (*authenticator)(nil)
)

type authenticator struct {
	id       component.ID
	logger   *zap.Logger
	reporter *reporter
	source   *exchange.Source
	// announce logs which credential is in use.
	announce func()
	// transport is nil for a static token.
	transport *http.Transport

	firstFetch sync.WaitGroup
}

func newAuthenticator(ctx context.Context, set extension.Settings, cfg *Config) (*authenticator, error) {
	reporter, err := newReporter(set)
	if err != nil {
		return nil, err
	}
	a := &authenticator{id: set.ID, logger: set.Logger, reporter: reporter}
	if unused := cfg.unused(); len(unused) > 0 {
		a.logger.Warn("Some settings have no effect beside the others", zap.Strings("keys", unused), zap.String("fix", "remove them"))
	}
	exchangeConfig := cfg.exchangeConfig()
	exchangeConfig.Hooks = reporter.hooks()
	if cfg.isStatic() {
		a.announce = func() { a.logger.Info("Using a static Databricks token") }
		a.source, err = exchange.Static(exchangeConfig, string(cfg.Token))
	} else {
		err = a.connect(ctx, cfg, exchangeConfig)
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

// connect makes a source that asks Databricks for tokens.
func (a *authenticator) connect(ctx context.Context, cfg *Config, exchangeConfig exchange.Config) error {
	tlsConfig, err := cfg.TLS.LoadTLSConfig(ctx)
	if err != nil {
		return fmt.Errorf("tls: %w", err)
	}
	proxy, err := securehttp.ParseProxy(string(cfg.ProxyURL))
	if err != nil {
		return err
	}
	a.transport = securehttp.NewTransport(tlsConfig, proxy)
	exchangeConfig.Transport = a.transport
	if secret := cfg.secret(); secret != nil {
		a.announce = func() { a.logger.Info("Using a service principal's OAuth secret") }
		a.source, err = exchange.NewFromGrant(exchangeConfig, secret)
		return err
	}
	choice, err := providers.Detect(cfg.Provider)
	if err != nil {
		return err
	}
	provider, err := providers.New(cfg.Provider, providers.Settings{TLS: tlsConfig, Proxy: proxy})
	if err != nil {
		return err
	}
	a.announce = func() {
		a.logger.Info("Using workload identity federation", zap.String("provider", choice.Name), zap.String("reason", choice.Reason))
	}
	a.source, err = exchange.New(exchangeConfig, provider)
	return err
}

// Start never fails for want of a token: a collector must come up, and queue,
// while its identity source is down.
func (a *authenticator) Start(ctx context.Context, host component.Host) error {
	if err := a.reporter.start(host, a.source); err != nil {
		return err
	}
	a.announce()
	// This shows a wrong set-up at deployment rather than at the first export.
	// The hooks report the result, and Shutdown ends the wait.
	a.firstFetch.Go(func() { _, _ = a.source.Token(context.WithoutCancel(ctx)) })
	return nil
}

func (a *authenticator) Shutdown(context.Context) error {
	a.source.Close()
	a.firstFetch.Wait()
	if a.transport != nil {
		a.transport.CloseIdleConnections()
	}
	a.reporter.shutdown()
	return nil
}

func (a *authenticator) RoundTripper(base http.RoundTripper) (http.RoundTripper, error) {
	return a.source.Transport(base), nil
}

func (a *authenticator) GetGRPCClientOptions(context.Context) ([]grpc.DialOption, error) {
	return otlpauth.DialOptions(otlpauth.Databricks(a.source))
}

func (a *authenticator) PerRPCCredentials() (credentials.PerRPCCredentials, error) {
	// Credentials have work to do only on a connection that lacks the middleware.
	warn := sync.OnceFunc(func() {
		a.logger.Warn("A gRPC exporter will drop the batches that Databricks rejects, because it lists this extension under auth only",
			zap.String("fix", fmt.Sprintf("add `middlewares: [{id: %s}]` to the exporter", a.id)))
	})
	auth := otlpauth.Databricks(a.source)
	return otlpauth.PerRPCCredentials(otlpauth.AuthenticatorFunc(func(req *http.Request) error {
		warn()
		return auth.Authenticate(req)
	}))
}

// Token gives the workspace's token to components that take a token source.
func (a *authenticator) Token(ctx context.Context) (*oauth2.Token, error) {
	return a.source.TokenSource(ctx).Token()
}
