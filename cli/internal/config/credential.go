package config

import (
	"cmp"

	"github.com/dbxauth/dbxauth/providers"
)

// The names that [Config.Credential] gives to the credentials that are no provider.
const (
	StaticToken = "token"
	OAuthSecret = "secret"
)

// Credential names the credential that the settings lead to, and says why. The
// first that is configured wins, and a host alone means a person's sign-in.
func (c *Config) Credential() providers.Choice {
	switch {
	case c.Token != "":
		return providers.Choice{Name: StaticToken, Reason: "a static token is set by " + c.Origin(keyToken)}
	case c.ClientSecret != "" || c.ClientSecretFile != "":
		return providers.Choice{Name: OAuthSecret, Reason: "an OAuth secret is set by " + cmp.Or(c.Origin(keySecret), c.Origin(keySecretFile))}
	case !c.NamesIdentity():
		return providers.Choice{Name: providers.DatabricksLogin, Reason: "no other credential is set"}
	}
	choice, _ := providers.Detect(c.Identity) // Loading has validated it.
	if c.settings.has(keyAuthType) && c.Origin(keyAuthType) == c.Origin(keyProvider) {
		choice.Reason = c.Origin(keyAuthType) + " sets the auth type " + c.settings[keyAuthType].text
	}
	return choice
}

// NamesIdentity reports whether a client id, a provider or a provider's block is set.
func (c *Config) NamesIdentity() bool { return c.settings.namesIdentity() }
