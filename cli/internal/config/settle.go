package config

import (
	"fmt"
	"os"
	"slices"

	"github.com/dbxauth/dbxauth/providers"
)

const (
	namedProvider = "a provider is named"
	// pythonTokenFile is the Python SDK's other name for DATABRICKS_OIDC_TOKEN_FILEPATH.
	pythonTokenFile = "DATABRICKS_OIDC_TOKEN_FILE"
)

// stack is the layers of one run, while they are settled to name one credential.
type stack struct {
	given, variables, file, profile layer

	profileByFlag bool
	// profileAuthType is as the profile states it, even once it has been dropped.
	profileAuthType string
	remarks
}

func (s *stack) all() []layer          { return []layer{s.given, s.variables, s.file, s.profile} }
func (s *stack) aboveProfile() []layer { return []layer{s.given, s.variables, s.file} }

func (s *stack) has(key string) bool { return first(key, s.all()...).text != "" }

// drop removes keys from l, and notes those that were set as unused.
func (s *stack) drop(l layer, reason string, keys ...string) {
	for _, key := range keys {
		if l.has(key) {
			s.unused = append(s.unused, l[key].unused(key, reason))
			delete(l, key)
		}
	}
}

func (s *stack) dropEverywhere(reason string, keys ...string) {
	for _, l := range s.all() {
		s.drop(l, reason, keys...)
	}
}

// settle leaves the settings of one credential.
func (s *stack) settle() error {
	if err := s.file.checkOneCredential(); err != nil {
		return err
	}
	s.applyAuthType()
	s.settleToken()
	s.applyPythonTokenFile()
	s.settleSecret()
	s.checkAuthType()
	return nil
}

// checkOneCredential refuses a file that contradicts itself.
func (l layer) checkOneCredential() error {
	secret := l.secretKey()
	switch {
	case l.has(keyToken) && l.namesIdentity():
		return tokenConflict(l)
	case l.has(keySecret) && l.has(keySecretFile):
		return fmt.Errorf("%s: %s and %s are both set: keep one", l[keySecretFile].origin, keySecret, keySecretFile)
	case secret != "" && (l.has(keyToken) || l.namesProvider()):
		return fmt.Errorf("%s: %s is a credential of its own, so it excludes token, provider and a provider's block: remove one side", l[secret].origin, secret)
	}
	return nil
}

func tokenConflict(file layer) error {
	return fmt.Errorf("%s: token is used as it is, so it excludes sp_client_id, provider and a provider's block: remove one side",
		file[keyToken].origin)
}

// settleToken leaves either a static token or an identity. The token of a
// variable or a profile is often there for other tools, so it yields to any
// identity. The file's yields only to those that outrank the file.
func (s *stack) settleToken() {
	if s.file.has(keyToken) {
		s.drop(s.profile, "the config file sets a token", identityNames()...)
	}
	if secret := s.file.secretKey(); secret != "" {
		s.drop(s.profile, "the config file sets "+secret, keyTokenEnv, keyTokenFile)
		s.dropEverywhere("the config file sets "+secret, keyToken)
	}
	if slices.ContainsFunc(s.all(), layer.namesIdentity) {
		s.dropEverywhere("a client id or provider wins over it", keyToken)
	}
}

// federatesAnyway returns the reason for which a credential that is meant for
// Databricks' own tools must not take over, or "" if there is none.
func (s *stack) federatesAnyway() string {
	if slices.ContainsFunc(s.all(), layer.namesProvider) {
		return namedProvider
	}
	if platform, found := providers.Platform(); found {
		return "federation comes first when " + platform.Reason
	}
	return ""
}

// settleSecret lets the file's secret yield only to a provider that outranks the
// file. That of a variable or a profile yields to any other credential.
func (s *stack) settleSecret() {
	switch reason := s.federatesAnyway(); {
	case s.has(keyToken):
		s.dropEverywhere("a token is set, and no client id", keySecret)
	case reason == namedProvider:
		s.dropEverywhere(reason, keySecret, keySecretFile)
	case reason != "":
		s.drop(s.variables, reason, keySecret)
		s.drop(s.profile, reason, keySecret)
	case s.variables.has(keySecret):
		s.drop(s.file, EnvClientSecret+" wins over it", keySecret, keySecretFile)
	}
	if s.profile.has(keyClientID) && first(keyClientID, s.all()...).text != s.profile[keyClientID].text {
		s.drop(s.profile, "it belongs to another client id", keySecret)
	}
	if secret := s.file.secretKey(); secret != "" {
		s.drop(s.profile, "the config file sets "+secret, keySecret)
	}
}

// applyPythonTokenFile never displaces a provider that is named or detected.
func (s *stack) applyPythonTokenFile() {
	if s.has(keyTokenFile) || os.Getenv("DATABRICKS_OIDC_TOKEN_FILEPATH") != "" {
		return
	}
	if first(keyProvider, s.all()...).text == providers.File || s.has(keyClientID) && s.file.secretKey() == "" && s.federatesAnyway() == "" {
		s.variables.setVariable(keyTokenFile, pythonTokenFile)
	}
}
