package databricksauthextension

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"go.opentelemetry.io/collector/config/configopaque"
	"go.opentelemetry.io/collector/config/configtls"
	"go.opentelemetry.io/collector/confmap"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/providers"
)

const (
	onRejectionRetry = "retry"
	onRejectionDrop  = "drop"

	unsetVariable = " (an unset ${env:…} variable reads as empty)"
)

// Config is the databricksauth block of a collector's configuration. The fields
// that it shares with [exchange.Config] mean the same there.
type Config struct {
	// WorkspaceURL is a workspace, account or unified host.
	WorkspaceURL string `mapstructure:"workspace_url"`
	// ClientID is the service principal's application id. Without it the policy
	// is account-wide, and a provider must be named.
	ClientID string `mapstructure:"sp_client_id"`
	// ClientSecret is the principal's OAuth secret, to use instead of federation.
	ClientSecret configopaque.String `mapstructure:"sp_client_secret"`
	// ClientSecretFile holds that secret, and is read again for each token.
	ClientSecretFile string `mapstructure:"sp_client_secret_file"`
	// AccountID is for account and unified hosts.
	AccountID string `mapstructure:"account_id"`
	// WorkspaceID is for Zerobus and unified hosts.
	WorkspaceID string `mapstructure:"workspace_id"`
	// Token is a Databricks token to use as it is, instead of federation.
	Token configopaque.String `mapstructure:"token"`
	// Provider holds the key provider and each provider's own block.
	Provider providers.Config `mapstructure:",squash"`
	// Audience is the aud claim to ask of the provider.
	Audience string `mapstructure:"audience"`
	// Scopes are the token's OAuth scopes.
	Scopes []string `mapstructure:"scopes"`
	// ExpiryBuffer is how long before expiry a token is refreshed.
	ExpiryBuffer time.Duration `mapstructure:"expiry_buffer"`
	// Timeout limits one attempt to get a token.
	Timeout time.Duration `mapstructure:"timeout"`
	// ProxyURL is the proxy for the token endpoint and the identity source.
	ProxyURL configopaque.String `mapstructure:"proxy_url"`
	// TLS applies to the token endpoint and the identity source.
	TLS configtls.ClientConfig `mapstructure:"tls"`
	// OnRejection is retry, or drop to let exporters discard what Databricks
	// refuses for a reason that only a person can fix.
	OnRejection string `mapstructure:"on_rejection"`
	// RefusalTimeout is how long exports that are refused as invalid are held
	// while nothing reaches their table.
	RefusalTimeout time.Duration `mapstructure:"refusal_timeout"`

	_ struct{}
}

var _ confmap.Unmarshaler = (*Config)(nil)

// Unmarshal also takes a workspace id with no quotes, which YAML makes a number.
func (c *Config) Unmarshal(conf *confmap.Conf) error {
	const key = "workspace_id"
	if id, isNumber := conf.Get(key).(int); isNumber {
		if err := conf.Merge(confmap.NewFromStringMap(map[string]any{key: strconv.Itoa(id)})); err != nil {
			return err
		}
	}
	return conf.Unmarshal(c)
}

// Validate checks the settings without a network call. The collector validates
// the Provider and TLS fields by their own methods.
func (c *Config) Validate() error {
	if c.OnRejection != onRejectionRetry && c.OnRejection != onRejectionDrop {
		return fmt.Errorf("on_rejection is %q: set it to retry or drop", c.OnRejection)
	}
	if _, err := securehttp.ParseProxy(string(c.ProxyURL)); err != nil {
		return err
	}
	switch {
	case c.secret() != nil:
		return c.validateSecret()
	case c.isStatic():
		return c.validateStatic()
	}
	return c.validateFederation()
}

func (c *Config) validateSecret() error {
	key := "sp_client_secret"
	if isSet(c.ClientSecretFile) {
		key += "_file"
	}
	switch {
	case isSet(string(c.ClientSecret)) && isSet(c.ClientSecretFile):
		return errors.New("sp_client_secret and sp_client_secret_file are both set: remove one")
	case c.isStatic():
		return fmt.Errorf("%s and token are both set: remove one", key)
	case c.Provider.Named():
		return fmt.Errorf("%[1]s and a provider are both set: remove %[1]s to use federation, or the provider to use the secret", key)
	case !isSet(c.WorkspaceURL):
		return fmt.Errorf("workspace_url is missing: %s needs the workspace's URL"+unsetVariable, key)
	case !isSet(c.ClientID):
		return fmt.Errorf("sp_client_id is missing: %s needs the service principal's application id"+unsetVariable, key)
	}
	return c.exchangeConfig().Validate()
}

func (c *Config) validateStatic() error {
	switch {
	case isSet(c.ClientID):
		return errors.New("token and sp_client_id are both set: remove token to use federation, or sp_client_id to use the token as it is")
	case c.Provider.Named():
		return errors.New("token and a provider are both set: remove token to use federation, or the provider to use the token as it is")
	}
	_, err := exchange.Static(c.exchangeConfig(), string(c.Token))
	return err
}

func (c *Config) validateFederation() error {
	hasIdentity := isSet(c.ClientID) || c.Provider.Named()
	switch {
	case !isSet(c.WorkspaceURL) && !hasIdentity:
		return errors.New("the block is empty: set workspace_url and sp_client_id for federation, or token alone" + unsetVariable)
	case !isSet(c.WorkspaceURL):
		return errors.New("workspace_url is missing: federation with sp_client_id or a provider needs the workspace's URL" + unsetVariable)
	case !hasIdentity:
		return errors.New("sp_client_id is missing: set it to the service principal's application id, " +
			"or name a provider to use an account-wide policy" + unsetVariable)
	}
	// The collector reports the error of Detect, through the field's own Validate.
	switch choice, _ := providers.Detect(c.Provider); choice.Name {
	case providers.AzureLogin:
		return errors.New("provider azure_login is a person's sign-in, which only the dbxauth CLI has: use azure for a workload")
	case providers.DatabricksLogin, providers.DatabricksCLI:
		return fmt.Errorf("provider %s is a person's sign-in, which only the dbxauth CLI has: use federation or sp_client_secret", choice.Name)
	case providers.Command:
		return errors.New("provider command runs a program, which a collector does not do: have the program write its JWT to a file, and use provider file")
	}
	return c.exchangeConfig().Validate()
}

// unused lists the settings that the others leave without effect.
func (c *Config) unused() (keys []string) {
	for key, unused := range map[string]bool{
		"refusal_timeout": c.RefusalTimeout != 0 && c.OnRejection == onRejectionDrop,
		"audience":        isSet(c.Audience) && (c.isStatic() || c.secret() != nil),
		"scopes":          len(c.Scopes) > 0 && c.isStatic(),
	} {
		if unused {
			keys = append(keys, key)
		}
	}
	keys = append(keys, c.Provider.IgnoredBlocks()...)
	slices.Sort(keys)
	return keys
}

// secret returns nil unless an OAuth secret is set.
func (c *Config) secret() exchange.Grantor {
	switch {
	case isSet(c.ClientSecretFile):
		return exchange.ClientSecretFile(pasted.Path(c.ClientSecretFile))
	case isSet(string(c.ClientSecret)):
		return exchange.ClientSecret(string(c.ClientSecret))
	}
	return nil
}

func (c *Config) isStatic() bool { return isSet(string(c.Token)) }

func (c *Config) exchangeConfig() exchange.Config {
	return exchange.Config{
		WorkspaceURL:   c.WorkspaceURL,
		ClientID:       c.ClientID,
		AccountID:      c.AccountID,
		WorkspaceID:    c.WorkspaceID,
		Audience:       c.Audience,
		Scopes:         c.Scopes,
		ExpiryBuffer:   c.ExpiryBuffer,
		Timeout:        c.Timeout,
		PassRejections: c.OnRejection == onRejectionDrop,
		RefusalTimeout: c.RefusalTimeout,
	}
}

func isSet(value string) bool { return pasted.Value(value) != "" }
