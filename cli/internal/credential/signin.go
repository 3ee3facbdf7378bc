package credential

import (
	"context"
	"errors"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/credential/browser"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// signInWait is as long as Entra's device codes last.
const signInWait = 15 * time.Minute

// signIn is a kind of credential that a person starts, and that the disk cache
// keeps under its identity.
type signIn interface {
	kind
	// interact takes the person through the sign-in.
	interact(ctx context.Context, deviceCode bool) (cache.SignIn, error)
	// needed is the error for when nobody is signed in.
	needed() error
}

func isSignIn(k kind) bool {
	_, ok := k.(signIn)
	return ok
}

// signInNeededError is a failure that only a new sign-in can fix.
type signInNeededError struct{ error }

func (e signInNeededError) Unwrap() error { return e.error }

func signInNeeded(cause error, command string) error {
	return signInNeededError{exit.Errorf(exit.NoIdentity, "%w: run `%s`", cause, command)}
}

func needsSignIn(err error) bool { return errors.As(err, new(signInNeededError)) }

// Login signs a person in, stores the sign-in in place of any other for that
// host or tenant, and gets a first token. With --host it signs in to Databricks
// beside another credential too, since admin commands use that sign-in.
func (a *Auth) Login(ctx context.Context, deviceCode bool) error {
	host, noHost := a.cfg.Host()
	person, inUse := a.kind().(signIn)
	_, isEntra := person.(entraLogin)
	switch cli, viaCLI := a.kind().(databricksCLI); {
	case isEntra:
		// With no host yet, the sign-in still serves `policy suggest`.
	case noHost != nil:
		return noHost
	case inUse:
	case a.cfg.HostByFlag():
		person = databricksLogin{a, host, a.cfg.Scopes}
	case viaCLI:
		return exit.Errorf(exit.Usage, "the databricks CLI keeps this login, because %s: run `%s`", a.choice().Reason, cli.loginCommand())
	default:
		return exit.Errorf(exit.Usage, "a workload needs no sign-in, and the credential here is %s, because %s: to sign in all the same, run `%s`",
			a.choice().Name, a.choice().Reason, a.cfg.LoginCommand(host))
	}
	if err := a.signIn(ctx, person, deviceCode); err != nil || noHost != nil {
		return err
	}
	if !inUse {
		a.notify.Notef("Admin commands can use it. Others use the credential %s, because %s, unless you add --provider databricks_login.",
			a.choice().Name, a.choice().Reason)
		return nil
	}
	_, err := a.Token(ctx, Request{})
	return err
}

func (a *Auth) signIn(ctx context.Context, person signIn, deviceCode bool) error {
	id, err := person.identity()
	if err != nil {
		return err
	}
	disk, err := a.disk(person, keyringWaitWhenPresent)
	if err == nil {
		// Find out before the person goes through the sign-in.
		err = disk.Update(ctx, func(cache.Contents) {})
	}
	if err != nil {
		return unstorable(err)
	}
	waiting, cancel := context.WithTimeout(ctx, signInWait)
	defer cancel()
	session, err := person.interact(waiting, deviceCode)
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx) // The person's part is done, and must not be lost.
	err = disk.Update(ctx, func(contents cache.Contents) {
		contents.SignOut(id)
		contents.SignIns[id] = session
	})
	if err != nil {
		return unstorable(err)
	}
	a.notify.Notef("%s.", signedIn(session))
	if protection, err := disk.Protection(ctx); err == nil {
		a.notify.Notef("The sign-in is stored in %s.", protection)
	}
	return nil
}

func signedIn(s cache.SignIn) string {
	text := "Signed in"
	if host, err := databricks.ParseHost(s.Host); err == nil {
		text += " to " + host.Name()
	}
	if s.Username != "" {
		text += " as " + s.Username
	}
	return text
}

// showPage sends the person to a sign-in page. otherwise is for one who has no browser here.
func (a *Auth) showPage(url, otherwise string) {
	a.notify.Notef("To sign in, open this page in a browser on this machine:\n\n  %s\n", url)
	a.notify.Notef("%s", otherwise)
	if err := browser.Open(url); err != nil {
		a.notify.Warnf("no browser was opened: %v", err)
	}
}

func unstorable(err error) error {
	code := exit.Failure
	if errors.Is(err, ErrCacheOff) {
		code = exit.Usage
	}
	return exit.Errorf(code, "the sign-in cannot be stored: %w", err)
}
