package config

import (
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/providers"
)

// The SDKs' auth types that are no provider here.
const (
	authToken  = "pat"
	authSecret = "oauth-m2m"
)

// authProviders are the other auth types that dbxauth has.
var authProviders = map[string]string{
	"databricks-cli":    providers.DatabricksCLI,
	"external-browser":  providers.DatabricksLogin,
	"github-oidc":       providers.GitHub,
	"azure-devops-oidc": providers.AzureDevOps,
	"env-oidc":          providers.Env,
	"file-oidc":         providers.File,
}

func isPersons(authType string) bool {
	provider := authProviders[strings.ToLower(authType)]
	return provider == providers.DatabricksCLI || provider == providers.DatabricksLogin
}

// applyAuthType makes the credential that auth_type asks for win, unless
// dbxauth's own settings choose another.
func (s *stack) applyAuthType() {
	var application value
	if isPersons(s.profileAuthType) {
		// There, client_id names an OAuth application and no service principal.
		application = take(keyClientID, s.profile)
	}
	if s.profileByFlag {
		s.drop(s.variables, "--profile overrides it, as in the Databricks CLI", keyAuthType)
	}
	for _, l := range []layer{s.variables, s.profile} {
		if authType := strings.ToLower(l[keyAuthType].text); authType != authToken && authType != authSecret && authProviders[authType] == "" {
			s.drop(l, "dbxauth has no credential of the type "+safetext.Excerpt(authType), keyAuthType)
		}
	}
	from, above := s.profile, s.aboveProfile()
	if s.variables.has(keyAuthType) {
		from, above = s.variables, []layer{s.given, s.file}
		delete(s.profile, keyAuthType)
	}
	asked := from[keyAuthType]
	authType := strings.ToLower(asked.text)
	provider := authProviders[authType]
	switch reason := s.outranks(authType, above); {
	case authType == "" || authType == authSecret:
	case reason != "":
		s.drop(from, reason, keyAuthType)
	case authType != authToken:
		from[keyProvider] = value{text: provider, origin: asked.origin}
		if provider == providers.DatabricksLogin && application.text != "" {
			s.profile["databricks_login.client_id"] = application
		}
	case s.has(keyToken):
		s.dropEverywhere("the auth type is "+authToken, keyClientID, keySecret)
	}
}

// outranks says why an auth type must yield to the layers above it, or returns "".
func (s *stack) outranks(authType string, above []layer) string {
	switch {
	case slices.ContainsFunc(s.aboveProfile(), layer.namesProvider):
		return namedProvider
	case s.file.secretKey() != "":
		return "the config file sets a secret"
	case authType != authToken && first(keyToken, above...).text != "" && !slices.ContainsFunc(s.all(), layer.namesIdentity):
		return "a token is set by " + first(keyToken, above...).origin
	case authType != authToken && !isPersons(authType):
		return ""
	case first(keyClientID, above...).text != "":
		return "a client id is set by " + first(keyClientID, above...).origin
	case s.has(keyClientID):
		return s.federatesAnyway()
	}
	return ""
}

// checkAuthType reports an auth type whose credential did not survive.
func (s *stack) checkAuthType() {
	switch authType := strings.ToLower(first(keyAuthType, s.all()...).text); {
	case authType == authToken && !s.has(keyToken):
		s.dropEverywhere("no token is in use", keyAuthType)
	case authType == authSecret && !s.has(keySecret) && !s.has(keySecretFile):
		s.dropEverywhere("no OAuth secret is in use", keyAuthType)
	}
}
