// Package credential turns a configuration into credentials. It does each step only
// when asked, so that a cached token costs no network call and no SDK set-up.
package credential

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/providers"
)

// Static is the name that [Auth.Choice] gives to a ready Databricks token.
const Static = "token"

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
}

// New returns the credentials of cfg.
func New(cfg *config.Config, notify Notifier) *Auth {
	return &Auth{cfg: cfg, notify: notify, network: sync.OnceValues(func() (*network, error) { return newNetwork(cfg) })}
}

// Choice names the provider and says why it was chosen.
func (a *Auth) Choice() (providers.Choice, error) {
	if a.cfg.Token != "" {
		return providers.Choice{Name: Static, Reason: "a ready token is set by " + a.cfg.Origin("token")}, nil
	}
	choice, err := providers.Detect(a.cfg.Identity)
	return choice, exit.With(exit.Usage, err)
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

// Source returns a source of tokens for a command that runs for long or makes
// requests. Its tokens stay in memory. The caller closes it.
func (a *Auth) Source(hooks exchange.Hooks) (*exchange.Source, error) {
	cfg, err := a.ExchangeConfig()
	if err != nil {
		return nil, err
	}
	cfg.Hooks = hooks
	return a.SourceFor(cfg)
}

// SourceFor is [Auth.Source] for an [Auth.ExchangeConfig] that the caller has
// changed, for instance to name the account host.
func (a *Auth) SourceFor(cfg exchange.Config) (*exchange.Source, error) {
	if a.cfg.Token != "" {
		source, err := exchange.Static(cfg, string(a.cfg.Token))
		return source, exit.With(exit.Usage, err)
	}
	if cfg.WorkspaceURL == "" || !a.cfg.NamesIdentity() {
		if err := a.checkExchange(); err != nil {
			return nil, err
		}
	}
	provider, err := a.provider()
	if err != nil {
		return nil, err
	}
	source, err := exchange.New(cfg, provider)
	return source, exit.With(exit.Usage, err)
}

// checkExchange reports a setting that an exchange needs and that is missing.
func (a *Auth) checkExchange() error {
	_, err := a.cfg.Host()
	switch {
	case err != nil:
	case !a.cfg.NamesIdentity():
		err = errNoIdentityNamed
	case a.signsIn():
		_, err = a.signInID()
	}
	return err
}

var errNoIdentityNamed = exit.With(exit.Usage, errors.New("neither sp_client_id nor provider is set: "+
	"pass the service principal's application id with --client-id or DATABRICKS_CLIENT_ID, "+
	"or, for an account-wide policy, name the identity source with --provider"))

// SubjectToken returns the JWT that would be exchanged. It needs a host only
// when neither the configuration nor the provider names an audience.
func (a *Auth) SubjectToken(ctx context.Context) (string, error) {
	cfg, err := a.ExchangeConfig()
	if err != nil {
		return "", err
	}
	provider, err := a.provider()
	if err != nil {
		return "", err
	}
	choice, err := providers.Detect(a.cfg.Identity)
	if err != nil {
		return "", exit.With(exit.Usage, err)
	}
	var audience string
	// A JWT in a variable or a file has its audience already.
	if choice.Name != providers.Env && choice.Name != providers.File {
		if audience, err = exchange.Audience(ctx, cfg, provider); err != nil && cfg.WorkspaceURL == "" {
			return "", exit.Errorf(exit.Usage, "provider %s needs an audience: pass --audience, or --host to use the workspace's default", choice.Name)
		} else if err != nil {
			return "", err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, a.cfg.AttemptTimeout())
	defer cancel()
	token, err := provider.SubjectToken(ctx, audience)
	return strings.TrimSpace(token), identityError(err)
}

func (a *Auth) provider() (exchange.SubjectTokenProvider, error) {
	if a.signsIn() {
		signIn, err := a.signIn()
		return person{signIn, a}, err
	}
	n, err := a.network()
	if err != nil {
		return nil, err
	}
	provider, err := providers.New(a.cfg.Identity, n.settings)
	return provider, exit.With(exit.Usage, err)
}
