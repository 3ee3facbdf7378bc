package credential

import (
	"errors"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/providers"
)

// kind is a kind of credential. Each has a file of its own.
type kind interface {
	// source returns a source of tokens for cfg's host. It contacts nothing.
	source(cfg exchange.Config) (*exchange.Source, error)
	// identity tells this credential's tokens from all others in the disk cache.
	identity() (string, error)
}

// kind is the chain: the first credential that is configured is the one in use.
// If it fails, no other identity is tried.
func (a *Auth) kind() kind {
	switch {
	case a.cfg.Token != "":
		return static{a.cfg.Token}
	case a.cfg.Identity.Provider == providers.AzureLogin:
		return entraLogin{a}
	default:
		return federation{a}
	}
}

// Choice names the credential or its provider, and says why it was chosen.
func (a *Auth) Choice() (providers.Choice, error) {
	if a.cfg.Token != "" {
		return providers.Choice{Name: Static, Reason: "a ready token is set by " + a.cfg.Origin("token")}, nil
	}
	choice, err := providers.Detect(a.cfg.Identity)
	return choice, exit.With(exit.Usage, err)
}

// checkSettings reports a setting that getting a token needs and that is missing.
func (a *Auth) checkSettings() error {
	_, err := a.cfg.Host()
	if err == nil && !a.cfg.NamesIdentity() {
		return errNoIdentityNamed
	}
	if person, ok := a.kind().(signIn); ok && err == nil {
		_, err = person.identity()
	}
	return err
}

var errNoIdentityNamed = exit.With(exit.Usage, errors.New("neither sp_client_id nor provider is set: "+
	"pass the service principal's application id with --client-id or DATABRICKS_CLIENT_ID, "+
	"or, for an account-wide policy, name the identity source with --provider"))
