package credential

import (
	"context"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// AssumeHost gives a configuration that has no host, and no other credential,
// that of the only sign-in. With several, the error for a missing host lists them.
func (a *Auth) AssumeHost(ctx context.Context) {
	login, ok := a.kind().(databricksLogin)
	if !ok || a.cfg.WorkspaceURL != "" {
		return
	}
	switch hosts := login.hosts(ctx); len(hosts) {
	case 0:
		a.cfg.HintAtHost("sign in with `dbxauth login --host URL`")
	case 1:
		a.cfg.AssumeHost(hosts[0], "the only sign-in")
	default:
		for i, host := range hosts {
			hosts[i] = shellquote.POSIX([]string{host})
		}
		a.cfg.HintAtHost("choose one of the sign-ins with --host: " + strings.Join(hosts, ", "))
	}
}

// hosts lists the addresses at which a sign-in with d's application and scopes is stored.
func (d databricksLogin) hosts(ctx context.Context) []string {
	var hosts []string
	for key, stored := range d.auth.storedSignIns(ctx, d) {
		d.host, _ = databricks.ParseHost(stored.Host) // Entra's has none, and matches no key.
		if id, _ := d.identity(); id == key {
			hosts = append(hosts, stored.Host)
		}
	}
	slices.Sort(hosts)
	return hosts
}

// storedSignIns is for a run that may need no sign-in. It leaves the keyring
// alone unless there is a cache, and only warns of one that cannot be read.
func (a *Auth) storedSignIns(ctx context.Context, person signIn) map[string]cache.SignIn {
	disk, err := a.disk(person, keyringWait)
	if err != nil || disk.Written().IsZero() {
		return nil
	}
	contents, err := disk.Read(ctx)
	if err != nil {
		a.notify.Warnf("%v", unreadableSignIn(err))
	}
	return contents.SignIns
}
