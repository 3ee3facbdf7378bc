package credential

import (
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/providers"
)

// kind is a kind of credential. Each has a file of its own.
type kind interface {
	// source returns a source of tokens for cfg's host. It contacts nothing. A
	// kind that keeps a token of its own renews one that has less than minLife left.
	source(cfg exchange.Config, minLife time.Duration) (*exchange.Source, error)
	// identity tells this credential's tokens from all others in the disk cache.
	identity() (string, error)
}

// forever is the minLife that no kept token has.
const forever = time.Duration(1<<63 - 1)

// kind returns the credential in use.
func (a *Auth) kind() kind {
	host, _ := a.cfg.Host() // checkSettings reports a missing one.
	return a.kindAt(host)
}

// kindAt returns the credential that [config.Config.Credential] names, for host.
// If it fails, no other identity is tried.
func (a *Auth) kindAt(host databricks.Host) kind {
	switch choice := a.choice(); choice.Name {
	case config.StaticToken:
		return static{a.cfg.Token}
	case config.OAuthSecret:
		return clientSecret{a.cfg.ClientID, a.cfg.ClientSecret, a.cfg.ClientSecretFile, choice.Reason}
	case providers.DatabricksLogin:
		return databricksLogin{a, host, a.cfg.Scopes}
	case providers.DatabricksCLI:
		return databricksCLI{a, host, host.IsAccountConsole()}
	case providers.AzureLogin:
		return entraLogin{a}
	default:
		return federation{a}
	}
}

// keepsToken reports whether k may hand out a token that it got earlier.
func keepsToken(k kind) bool {
	switch k.(type) {
	case databricksLogin, databricksCLI:
		return true
	}
	return false
}

// checkSettings reports a setting that getting a token needs and that is missing.
func (a *Auth) checkSettings() error {
	_, err := a.cfg.Host()
	if person, ok := a.kind().(signIn); ok && err == nil {
		_, err = person.identity()
	}
	return err
}
