package credential

import (
	"fmt"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/source"
)

// clientSecret is a service principal's OAuth secret, or the file that holds it.
type clientSecret struct {
	clientID string
	secret   config.Secret
	file     string
	// reason says where it is set.
	reason string
}

func (c clientSecret) source(cfg exchange.Config, _ time.Duration) (*exchange.Source, error) {
	if cfg.ClientID = c.clientID; c.clientID == "" {
		return nil, fmt.Errorf("%s, and no client id: set the service principal's application id beside it, "+
			"as sp_client_id, DATABRICKS_CLIENT_ID or a profile's client_id", c.reason)
	}
	if c.file != "" {
		return exchange.NewFromGrant(cfg, exchange.ClientSecretFile(c.file))
	}
	return exchange.NewFromGrant(cfg, exchange.ClientSecret(string(c.secret)))
}

// identity covers the secret, so that a run without it finds no token.
func (c clientSecret) identity() (string, error) {
	if c.file == "" {
		return hash("secret", string(c.secret)), nil
	}
	return hash(source.Snapshot(c.file)...), nil
}
