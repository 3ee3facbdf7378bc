package credential

import (
	"context"
	"errors"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/providers/azure"
)

// entraLogin exchanges the ID token of a person's sign-in to Microsoft Entra ID.
type entraLogin struct{ auth *Auth }

func (e entraLogin) source(cfg exchange.Config, _ time.Duration) (*exchange.Source, error) {
	provider, err := e.provider()
	if err != nil {
		return nil, err
	}
	return exchange.New(cfg, provider)
}

// identity loads no certificate.
func (e entraLogin) identity() (string, error) {
	client, err := e.client(providers.Settings{})
	if err != nil {
		return "", err
	}
	return client.ID(), nil
}

func (e entraLogin) needed() error { return e.withLoginCommand(azure.ErrSignInNeeded) }

func (e entraLogin) withLoginCommand(err error) error {
	return signInNeeded(err, e.auth.cfg.CommandLine("login"))
}

func (e entraLogin) interact(ctx context.Context, deviceCode bool) (cache.SignIn, error) {
	client, err := e.provider()
	if err != nil {
		return cache.SignIn{}, err
	}
	var session azure.Session
	if deviceCode {
		session, err = client.ByDeviceCode(ctx, func(url, code string) {
			e.auth.notify.Notef("To sign in, open %s and enter the code %s", url, code)
		})
	} else {
		session, err = client.ByBrowser(ctx, func(url string) {
			e.auth.showPage(url, "Without one, stop this and run `"+e.auth.cfg.CommandLine("login")+" --device-code`.")
		})
	}
	return entraSignIn(session), identityError(err)
}

func (e entraLogin) provider() (entraProvider, error) {
	n, err := e.auth.network()
	if err != nil {
		return entraProvider{}, err
	}
	client, err := e.client(n.settings)
	return entraProvider{client, e}, err
}

func (e entraLogin) client(settings providers.Settings) (*azure.SignIn, error) {
	entra := e.auth.cfg.Identity.Azure
	client, err := azure.NewSignIn(azure.Options{
		TenantID: entra.TenantID, ClientID: entra.ClientID, AuthorityHost: entra.AuthorityHost,
		TLS: settings.TLS, Proxy: settings.Proxy,
	}, entra.Scopes, e)
	return client, exit.With(exit.Usage, err)
}

// Load implements [azure.SessionStore].
func (e entraLogin) Load(ctx context.Context) (azure.Session, error) {
	found, err := e.auth.store(e).load(ctx)
	return azure.Session{AccountID: found.AccountID, Username: found.Username, State: found.State}, err
}

// Renewed implements [azure.SessionStore].
func (e entraLogin) Renewed(ctx context.Context, session azure.Session) {
	if err := e.auth.store(e).renew(context.WithoutCancel(ctx), entraSignIn(session)); err != nil {
		e.auth.notify.Warnf("the renewed sign-in was not stored: %v", err)
	}
}

func entraSignIn(session azure.Session) cache.SignIn {
	return cache.SignIn{AccountID: session.AccountID, Username: session.Username, State: session.State}
}

// entraProvider renews under the lock, and its errors name the command that signs in.
type entraProvider struct {
	*azure.SignIn
	login entraLogin
}

func (p entraProvider) SubjectToken(ctx context.Context, audience string) (string, error) {
	unlock, err := p.login.auth.store(p.login).lock(ctx)
	if err != nil {
		return "", err
	}
	defer unlock()
	token, err := p.SignIn.SubjectToken(ctx, audience)
	if errors.Is(err, azure.ErrSignInNeeded) {
		return "", p.login.withLoginCommand(err)
	}
	return token, err
}
