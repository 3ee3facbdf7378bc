package credential

import (
	"context"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

// static is a Databricks token that is used as it is.
type static struct{ token config.Secret }

func (s static) source(cfg exchange.Config, _ time.Duration) (*exchange.Source, error) {
	return exchange.Static(cfg, string(s.token))
}

func (s static) identity() (string, error) { return hash(string(s.token)), nil }

func (a *Auth) staticToken(ctx context.Context) (Token, error) {
	token, err := a.fetch(ctx, Request{}, time.Now())
	if err != nil {
		return Token{}, err
	}
	claims, _ := jwt.Parse(token.Secret) // A personal access token is no JWT, and hides its expiry.
	if token.Expiry = claims.Expiry; !claims.Expiry.IsZero() && time.Now().After(claims.Expiry) {
		return Token{}, exit.Errorf(exit.NoIdentity, "the token from %s expired at %s: replace it, or remove it and set a client id",
			a.cfg.Origin("token"), claims.Expiry.UTC().Format(time.RFC3339))
	}
	return handOut(token), nil
}
