package credential

import (
	"context"
	"fmt"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// Logout removes the sign-in and its tokens. For a workload, which has no
// sign-in, it removes the tokens that workloads have cached. It undoes whatever
// [Auth.Login] does with the same settings.
func (a *Auth) Logout(ctx context.Context) error {
	var id string
	disk, err := a.diskEvenIfOff(a.kind(), keyringWaitWhenPresent)
	person, isPerson := a.kind().(signIn)
	if err == nil && isPerson {
		id, err = person.identity()
	}
	if err != nil {
		return err
	}
	host, noHost := a.cfg.Host()
	login, isLogin := person.(databricksLogin)
	if isLogin && noHost != nil && len(login.hosts(ctx)) > 0 {
		return noHost
	}
	removed := map[string]cache.SignIn{}
	deleted, err := disk.Purge(ctx, func(contents cache.Contents) {
		for key, stored := range contents.SignIns {
			if key == id || (isLogin || a.cfg.HostByFlag()) && isAt(stored, host) {
				removed[key] = stored
				contents.SignOut(key)
			}
		}
		if !isPerson || !a.cfg.NamesIdentity() {
			contents.SignOut("")
		}
	})
	switch _, viaCLI := a.kind().(databricksCLI); {
	case err != nil:
		return fmt.Errorf("the sign-in and its tokens are still stored: %w", err)
	case deleted:
		a.notify.Notef("Signed out. The cache's key was out of reach, so the whole cache file was deleted.")
	case len(removed) > 0:
		for _, stored := range removed {
			if stored.Host != "" {
				a.notify.Notef("Signed out of %s.", host.Name())
			} else {
				a.notify.Notef("Signed out %s.", stored.Username)
			}
		}
	case viaCLI:
		a.notify.Notef("This login is the databricks CLI's: end it with `databricks auth logout`.")
	case !isPerson || noHost != nil && isLogin:
		a.notify.Notef("Removed any cached workload tokens. To sign a person out, use the config that signed them in.")
	default:
		a.notify.Notef("Nobody was signed in.")
	}
	return nil
}

// isAt reports whether stored is a Databricks sign-in to host, with any scopes.
func isAt(stored cache.SignIn, host databricks.Host) bool {
	at, err := databricks.ParseHost(stored.Host)
	return err == nil && at.URL == host.URL && (!host.IsAccountConsole() || at.AccountID == host.AccountID)
}
