package credential

import (
	"fmt"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/exchange"
)

// clientSecret is a service principal's OAuth secret.
type clientSecret struct {
	clientID string
	secret   config.Secret
	origin   string
}

func (c clientSecret) source(cfg exchange.Config) (*exchange.Source, error) {
	if cfg.ClientID = c.clientID; c.clientID == "" {
		return nil, fmt.Errorf("%s has an OAuth secret and no client id: set the service principal's application id beside it", c.origin)
	}
	return exchange.NewFromGrant(cfg, exchange.ClientSecret(string(c.secret)))
}

func (c clientSecret) identity() (string, error) { return hash(string(c.secret)), nil }
