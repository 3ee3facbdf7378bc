package credential

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

// Admin supplies the tokens of an admin, who may have no federation yet. It
// serves one request at a time.
type Admin struct {
	auth         *Auth
	host         databricks.Host
	accountLevel bool

	// chosen gave current, and is kept so that the identity never changes.
	chosen  candidate
	current exchange.Token
}

// candidate is a credential, and where it came from.
type candidate struct {
	kind
	origin string
	// scopes are asked for in place of the configured ones.
	scopes []string
}

// Admin returns the credentials for admin calls to host. It contacts nothing.
func (a *Auth) Admin(host databricks.Host, accountLevel bool) *Admin {
	return &Admin{auth: a, host: host, accountLevel: accountLevel}
}

// Token returns a usable token, and where it came from.
func (d *Admin) Token(ctx context.Context) (secret config.Secret, origin string, err error) {
	switch {
	case d.chosen.kind == nil:
		err = d.choose(ctx)
	case !d.current.UsableUntil.IsZero() && time.Now().After(d.current.UsableUntil):
		err = d.try(ctx, d.chosen)
	}
	return config.Secret(d.current.Secret()), d.chosen.origin, err
}

// choose is the order of admin commands. What is meant for Databricks' own tools
// comes first, since the configured identity is often the one being set up.
func (d *Admin) choose(ctx context.Context) error {
	cfg := d.auth.cfg
	if given := d.given(); given.kind != nil {
		err := d.try(ctx, given)
		if _, isSecret := given.kind.(clientSecret); isSecret && err != nil {
			return fmt.Errorf("cannot sign in with the OAuth secret from %s:\n  %w", given.origin, err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", given.origin, err)
		}
		return nil
	}
	if login, found := d.signIn(ctx); found {
		return d.try(ctx, candidate{login, "your sign-in", login.scopes})
	}
	cli := databricksCLI{d.auth, d.host, d.accountLevel}
	noLogin := d.try(ctx, candidate{cli, "the databricks CLI's login", nil})
	failure, ran := errors.AsType[cliError](noLogin)
	if !ran {
		return noLogin
	}
	none := "there is no admin credential for " + d.host.Name() + ": " + failure.reason
	advice := fmt.Sprintf("\n  Fix: set %s to an admin's token, choose a --profile that has a token or an OAuth secret, or sign in with `%s` or `%s`",
		config.EnvToken, cfg.LoginCommand(d.host), cli.loginCommand())
	last := candidate{d.auth.kind(), "federation", cfg.Scopes}
	switch last.kind.(type) {
	case databricksLogin, databricksCLI:
		return exit.Errorf(exit.NoIdentity, "%s%s", none, advice)
	case static:
		last.origin = cfg.Origin("token")
	case clientSecret:
		last.origin = "the config file's OAuth secret"
	}
	if err := d.try(ctx, last); err != nil {
		return fmt.Errorf("%s, and %s failed:\n  %w%s", none, last.origin, err, advice)
	}
	return nil
}

// signIn finds dbxauth's own sign-in for the host. The configured scopes may be
// a workload's, so one with the default scopes serves too.
func (d *Admin) signIn(ctx context.Context) (databricksLogin, bool) {
	login := databricksLogin{auth: d.auth, host: d.host}
	stored := d.auth.storedSignIns(ctx, login)
	for _, login.scopes = range [][]string{d.auth.cfg.Scopes, nil} {
		if id, _ := login.identity(); stored[id].AccountID != "" {
			return login, true
		}
	}
	return login, false
}

// given is zero if no variable or profile holds a credential.
func (d *Admin) given() candidate {
	cfg := d.auth.cfg
	profile, origin := cfg.Profile, "profile "+cfg.Profile.Name
	// A profile's credentials go only to its own host and that host's account.
	if profile.Host != "" && !databricks.SameHost(profile.Host, cfg.WorkspaceURL) && !databricks.SameHost(profile.Host, d.host.URL) {
		profile = config.Profile{}
	}
	switch secret := config.Secret(pasted.Value(os.Getenv(config.EnvClientSecret))); {
	case cfg.EnvToken != "":
		return candidate{static{cfg.EnvToken}, config.EnvToken, nil}
	case profile.Token != "":
		return candidate{static{profile.Token}, origin, nil}
	case profile.ClientSecret != "":
		return candidate{clientSecret{clientID: profile.ClientID, secret: profile.ClientSecret, reason: origin + " has an OAuth secret"}, origin, profile.Scopes}
	case secret != "":
		return candidate{clientSecret{clientID: cfg.ClientID, secret: secret, reason: config.EnvClientSecret + " is set"}, config.EnvClientSecret, nil}
	}
	return candidate{}
}

// try gets a token from c, which on success becomes the chosen credential.
func (d *Admin) try(ctx context.Context, c candidate) error {
	cfg, err := d.auth.ExchangeConfigAt(d.host)
	if err != nil {
		return err
	}
	cfg.Scopes = c.scopes
	source, err := c.source(cfg, 0)
	if err != nil {
		return exit.With(exit.Usage, err)
	}
	defer source.Close()
	token, err := Await(ctx, source, exchange.Destination{})
	if err == nil {
		d.chosen, d.current = c, token
	}
	return err
}
