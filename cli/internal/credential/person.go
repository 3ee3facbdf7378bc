package credential

import (
	"context"
	"errors"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/providers/azure"
)

// person is the provider azure_login. Its errors name the command that signs in.
type person struct {
	*azure.SignIn
	auth *Auth
}

func (p person) SubjectToken(ctx context.Context, audience string) (string, error) {
	token, err := p.SignIn.SubjectToken(ctx, audience)
	if errors.Is(err, azure.ErrSignInNeeded) {
		return "", p.auth.withLoginCommand(err)
	}
	return token, err
}

func (a *Auth) withLoginCommand(err error) error {
	return exit.Errorf(exit.NoIdentity, "%w: run `%s`", err, a.cfg.CommandLine("login"))
}

func (a *Auth) notSignedIn() error { return a.withLoginCommand(azure.ErrSignInNeeded) }

func unreadableSignIn(err error) error {
	return exit.Errorf(exit.NoIdentity, "no sign-in can be read: %w", err)
}

func (a *Auth) signIn() (*azure.SignIn, error) {
	if !a.signsIn() {
		return nil, exit.Errorf(exit.Usage, "signing in needs provider %s, with azure.tenant_id and azure.client_id: "+
			"run `dbxauth init`; a workload needs no sign-in", providers.AzureLogin)
	}
	n, err := a.network()
	if err != nil {
		return nil, err
	}
	return a.newSignIn(n.settings)
}

// signInID is the key of the sign-in in the cache. It loads no certificate.
func (a *Auth) signInID() (string, error) {
	signIn, err := a.newSignIn(providers.Settings{})
	if err != nil {
		return "", err
	}
	return signIn.ID(), nil
}

func (a *Auth) newSignIn(settings providers.Settings) (*azure.SignIn, error) {
	entra := a.cfg.Identity.Azure
	signIn, err := azure.NewSignIn(azure.Options{
		TenantID: entra.TenantID, ClientID: entra.ClientID, AuthorityHost: entra.AuthorityHost,
		TLS: settings.TLS, Proxy: settings.Proxy,
	}, entra.Scopes, sessionStore{a})
	return signIn, exit.With(exit.Usage, err)
}

// sessionStore keeps the session in the disk cache. It reads it anew each time,
// so that a running command follows a later login or logout.
type sessionStore struct{ auth *Auth }

func (s sessionStore) open() (disk *cache.Cache, id string, err error) {
	if id, err = s.auth.signInID(); err == nil {
		disk, err = s.auth.disk(keyringWait)
	}
	return disk, id, err
}

func (s sessionStore) Load(ctx context.Context) (azure.Session, error) {
	var contents cache.Contents
	disk, id, err := s.open()
	if err == nil {
		contents, err = disk.Read(ctx)
	}
	if err != nil {
		return azure.Session{}, unreadableSignIn(err)
	}
	found := contents.SignIns[id]
	return azure.Session{AccountID: found.AccountID, Username: found.Username, State: found.State}, nil
}

func (s sessionStore) Renewed(ctx context.Context, session azure.Session) {
	disk, id, err := s.open()
	if err == nil {
		err = disk.Update(ctx, func(contents cache.Contents) {
			// A renewal must not undo a logout that came while it was under way.
			if contents.SignIns[id].AccountID == session.AccountID {
				contents.SignIns[id] = stored(session)
			}
		})
	}
	if err != nil {
		s.auth.notify.Warnf("the renewed sign-in was not stored: %v", err)
	}
}

func stored(session azure.Session) cache.SignIn {
	return cache.SignIn{AccountID: session.AccountID, Username: session.Username, State: session.State}
}
