package credential

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/credential/browser"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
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

// Login signs a person in, by browser or by device code, and stores the session
// in place of any other.
func (a *Auth) Login(ctx context.Context, deviceCode bool) error {
	person, ok := a.kind().(signIn)
	if !ok {
		return exit.Errorf(exit.Usage, "signing in needs provider azure_login, with azure.tenant_id and azure.client_id: "+
			"run `dbxauth init`; a workload needs no sign-in")
	}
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
	err = disk.Update(ctx, func(contents cache.Contents) {
		contents.SignOut(id)
		contents.SignIns[id] = session
	})
	if err != nil {
		return unstorable(err)
	}
	a.notify.Notef("Signed in as %s.", session.Username)
	if protection, err := disk.Protection(ctx); err == nil {
		a.notify.Notef("The sign-in is stored in %s.", protection)
	}
	return nil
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

// SignInIfNeeded signs a person in when the provider is azure_login and no
// sign-in can be renewed. For any other provider it does nothing.
func (a *Auth) SignInIfNeeded(ctx context.Context) error {
	if !isSignIn(a.kind()) {
		return nil
	}
	if _, err := a.Token(ctx, Request{}); !needsSignIn(err) {
		return err
	}
	disk, err := a.disk(a.kind(), keyringWait)
	if err != nil {
		return unstorable(err)
	}
	unlock, err := disk.Lock(ctx, "sign-in", 0)
	if errors.Is(err, cache.ErrBusy) {
		// Its outcome is ours too, or each waiter would open a tab in turn.
		a.notify.Notef("Waiting for the sign-in that another dbxauth has started.")
		unlock, err = disk.Lock(ctx, "sign-in", signInWait)
	} else if err == nil {
		err = a.Login(ctx, false)
	}
	if unlock != nil {
		unlock()
	}
	if err == nil {
		_, err = a.Token(ctx, Request{})
	}
	return err
}

// Logout removes the sign-in and its tokens. For a workload, which has no
// sign-in, it removes the tokens that workloads have cached.
func (a *Auth) Logout(ctx context.Context) error {
	var id string
	disk, err := a.diskEvenIfOff(a.kind(), keyringWaitWhenPresent)
	if err == nil && isSignIn(a.kind()) {
		id, err = a.kind().identity()
	}
	if err != nil {
		return err
	}
	var username string
	deleted, err := disk.Purge(ctx, func(contents cache.Contents) {
		if found, ok := contents.SignIns[id]; ok {
			username = found.Username
		}
		contents.SignOut(id)
	})
	switch {
	case err != nil:
		return fmt.Errorf("the sign-in and its tokens are still stored: %w", err)
	case deleted:
		a.notify.Notef("Signed out. The cache's key was out of reach, so the whole cache file was deleted.")
	case username != "":
		a.notify.Notef("Signed out %s.", username)
	case id == "":
		a.notify.Notef("Removed any cached workload tokens. To sign a person out, use the config that signed them in.")
	default:
		a.notify.Notef("Nobody was signed in.")
	}
	return nil
}
