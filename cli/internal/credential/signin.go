package credential

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/credential/browser"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/providers/azure"
)

// signInWait is as long as Entra's device codes last.
const signInWait = 15 * time.Minute

// Login signs a person in, by browser or by device code, and stores the session
// in place of any other.
func (a *Auth) Login(ctx context.Context, deviceCode bool) error {
	signIn, err := a.signIn()
	if err != nil {
		return err
	}
	disk, err := a.disk(keyringWaitWhenPresent)
	if err == nil {
		// Find out before the person goes through the sign-in.
		err = disk.Update(ctx, func(cache.Contents) {})
	}
	if err != nil {
		return unstorable(err)
	}
	session, err := a.interact(ctx, signIn, deviceCode)
	if err != nil {
		return identityError(err)
	}
	err = disk.Update(ctx, func(contents cache.Contents) {
		contents.SignOut(signIn.ID())
		contents.SignIns[signIn.ID()] = stored(session)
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

func (a *Auth) interact(ctx context.Context, signIn *azure.SignIn, deviceCode bool) (azure.Session, error) {
	ctx, cancel := context.WithTimeout(ctx, signInWait)
	defer cancel()
	if deviceCode {
		return signIn.ByDeviceCode(ctx, func(url, code string) {
			a.notify.Notef("To sign in, open %s and enter the code %s", url, code)
		})
	}
	return signIn.ByBrowser(ctx, func(url string) {
		a.notify.Notef("To sign in, open this page in a browser on this machine:\n\n  %s\n", url)
		a.notify.Notef("Without one, stop this and run `%s --device-code`.", a.cfg.CommandLine("login"))
		if err := browser.Open(url); err != nil {
			a.notify.Warnf("no browser was opened: %v", err)
		}
	})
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
	if !a.signsIn() {
		return nil
	}
	if _, err := a.Token(ctx, Request{}); !errors.Is(err, azure.ErrSignInNeeded) {
		return err
	}
	disk, err := a.disk(keyringWait)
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
	disk, err := a.diskEvenIfOff(keyringWaitWhenPresent)
	if err == nil && a.signsIn() {
		id, err = a.signInID()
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

// identityError gives a provider's error its exit code.
func identityError(err error) error {
	if fault.IsTemporary(err) {
		return exit.With(exit.Unreachable, err)
	}
	return exit.With(exit.NoIdentity, err)
}
