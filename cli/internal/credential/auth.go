// Package credential turns a configuration into credentials. It does each step only
// when asked, so that a cached token costs no network call and no SDK set-up.
package credential

import (
	"cmp"
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/providers"
)

// Notifier talks to the person who runs the command.
type Notifier interface {
	Notef(format string, args ...any)
	Warnf(format string, args ...any)
}

// Auth is safe for concurrent use. Its errors carry their exit code.
type Auth struct {
	cfg     *config.Config
	notify  Notifier
	network func() (*network, error)
	choice  func() providers.Choice
	// holdSignals is a field for tests, since no signal can enter a synctest bubble.
	holdSignals func(context.Context) (context.Context, func())
}

// New returns the credentials of cfg.
func New(cfg *config.Config, notify Notifier) *Auth {
	return &Auth{
		cfg: cfg, notify: notify, choice: sync.OnceValue(cfg.Credential), holdSignals: holdSignals,
		network: sync.OnceValues(func() (*network, error) { return newNetwork(cfg) }),
	}
}

// Transport returns the HTTP transport that follows tls.ca_file and proxy_url.
// It adds no credentials.
func (a *Auth) Transport() (http.RoundTripper, error) {
	n, err := a.network()
	if err != nil {
		return nil, err
	}
	return n.transport, nil
}

// ExchangeConfig returns the exchange's settings, with [Auth.Transport] in them.
func (a *Auth) ExchangeConfig() (exchange.Config, error) {
	cfg := a.cfg.Exchange()
	var err error
	cfg.Transport, err = a.Transport()
	return cfg, err
}

// SourceFor returns a source of tokens for a command that runs for long. cfg is an
// [Auth.ExchangeConfig], which the caller may have changed. Only a sign-in's tokens
// reach the disk. From the first token on, the caller handles signals, and closes the
// source before it exits.
func (a *Auth) SourceFor(cfg exchange.Config) (*exchange.Source, error) {
	return a.source(cfg, 0)
}

// SourceToTest returns a source of tokens in which a stored sign-in must prove
// that it can still be renewed. The caller closes it.
func (a *Auth) SourceToTest() (*exchange.Source, error) {
	cfg, err := a.ExchangeConfig()
	if err != nil {
		return nil, err
	}
	if isSignIn(a.kind()) {
		return a.source(cfg, forever)
	}
	return a.source(cfg, 0)
}

func (a *Auth) source(cfg exchange.Config, minLife time.Duration) (*exchange.Source, error) {
	if a.cfg.Token == "" && cfg.WorkspaceURL == "" {
		if err := a.checkSettings(); err != nil {
			return nil, err
		}
	}
	host, _ := databricks.ParseHost(cfg.WorkspaceURL) // The source reports one that is not valid.
	host.AccountID = cmp.Or(cfg.AccountID, host.AccountID)
	source, err := a.kindAt(host).source(cfg, minLife)
	return source, exit.With(exit.Usage, err)
}

// ExchangeConfigAt is [Auth.ExchangeConfig], moved to host.
func (a *Auth) ExchangeConfigAt(host databricks.Host) (exchange.Config, error) {
	cfg, err := a.ExchangeConfig()
	cfg.WorkspaceURL, cfg.AccountID = host.URL, cmp.Or(host.AccountID, cfg.AccountID)
	return cfg, err
}
