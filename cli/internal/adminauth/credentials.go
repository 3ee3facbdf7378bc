package adminauth

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const (
	envClientSecret = "DATABRICKS_CLIENT_SECRET"
	// renewMargin is past the 30 seconds within which Azure Databricks refuses a token.
	renewMargin = 40 * time.Second
)

// lease is a token and its expiry, which is zero if unknown.
type lease struct {
	admin.Token
	expiry time.Time
}

type source func(context.Context) (lease, error)

// credentials serve one client, one request at a time.
type credentials struct {
	Connector
	options      admin.Options
	accountLevel bool

	// renew is the source that gave current, so that the identity never changes.
	renew   source
	current lease
}

func (c *credentials) token(ctx context.Context) (admin.Token, error) {
	var err error
	switch {
	case c.renew == nil:
		c.renew, c.current, err = c.choose(ctx)
	case !c.current.expiry.IsZero() && time.Until(c.current.expiry) < renewMargin:
		c.current, err = c.renew(ctx)
	}
	if err != nil {
		c.renew = nil
	}
	return c.current.Token, err
}

// choose takes a configured credential, else the databricks CLI's login, else federation.
func (c *credentials) choose(ctx context.Context) (source, lease, error) {
	if configured := c.configured(); configured != nil {
		first, err := configured(ctx)
		return configured, first, err
	}
	first, noLogin := c.cliLogin(ctx)
	if noLogin == nil {
		return c.cliLogin, first, nil
	}
	advice := fmt.Sprintf("\n  Fix: set %s to an admin's token, choose a --profile that has a token or an OAuth secret, or run `databricks auth login %s`",
		config.EnvToken, c.loginHint())
	if !c.Config.NamesIdentity() && c.Config.Token == "" {
		return nil, lease{}, exit.Errorf(exit.NoIdentity, "there is no admin credential for %s: %w%s", c.options.Host.Name(), noLogin, advice)
	}
	first, err := c.federate(ctx)
	if err != nil {
		err = fmt.Errorf("there is no admin credential for %s: %s, and federation failed:\n  %w%s", c.options.Host.Name(), noLogin.Error(), err, advice)
	}
	return c.federate, first, err
}

// configured returns nil if no variable or profile holds a credential.
func (c *credentials) configured() source {
	profile, origin := c.Config.Profile, "profile "+c.Config.Profile.Name
	// A profile's credentials go only to its own host and that host's account.
	if profile.Host != "" && !databricks.SameHost(profile.Host, c.Config.WorkspaceURL) && !databricks.SameHost(profile.Host, c.options.Host.URL) {
		profile = config.Profile{}
	}
	switch {
	case c.Config.EnvToken != "":
		return fixed(c.Config.EnvToken, config.EnvToken)
	case profile.Token != "":
		return fixed(profile.Token, origin)
	case profile.ClientSecret != "":
		return c.redeem(admin.ClientSecret{ClientID: profile.ClientID, Secret: string(profile.ClientSecret), Origin: origin})
	case os.Getenv(envClientSecret) != "":
		return c.redeem(admin.ClientSecret{ClientID: c.Config.ClientID, Secret: os.Getenv(envClientSecret), Origin: envClientSecret})
	}
	return nil
}

func fixed(token config.Secret, origin string) source {
	return func(context.Context) (lease, error) {
		// This checks that the token can stand in a header.
		if _, err := exchange.Static(exchange.Config{}, string(token)); err != nil {
			return lease{}, exit.Errorf(exit.Usage, "%s: %w", origin, err)
		}
		return lease{Token: admin.Token{Secret: string(token), Origin: origin}}, nil
	}
}

func (c *credentials) redeem(secret admin.ClientSecret) source {
	return func(ctx context.Context) (lease, error) {
		if secret.ClientID == "" {
			return lease{}, exit.With(exit.Usage, errors.New(secret.Origin+" has an OAuth secret and no client id: set the service principal's application id beside it"))
		}
		found, err := c.discover(ctx, c.options.Host)
		if err != nil {
			return lease{}, err
		}
		token, lifetime, err := secret.Redeem(ctx, c.options, found.TokenURL)
		if lifetime <= 0 {
			return lease{Token: token}, err
		}
		return lease{token, time.Now().Add(lifetime)}, err
	}
}

func (c *credentials) federate(ctx context.Context) (lease, error) {
	cfg, err := c.exchangeAt(c.options.Host)
	if err != nil {
		return lease{}, err
	}
	tokens, err := c.Auth.SourceFor(cfg)
	if err != nil {
		return lease{}, err
	}
	defer tokens.Close()
	token, err := credential.Await(ctx, tokens, exchange.Destination{})
	origin := "federation"
	if c.Config.Token != "" {
		origin = c.Config.Origin("token")
	}
	return lease{admin.Token{Secret: token.Secret(), Origin: origin}, token.Expiry}, err
}
