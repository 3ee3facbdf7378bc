// Package config merges flags, variables, the config file and a .databrickscfg
// profile, in that order of precedence, and remembers where each setting came from.
package config

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/providers"
)

// Config is the merged configuration. Its tags are the one list of the file's keys.
type Config struct {
	WorkspaceURL string `mapstructure:"workspace_url"`
	ClientID     string `mapstructure:"sp_client_id"`
	// ClientSecret or ClientSecretFile is the service principal's OAuth secret.
	ClientSecret     Secret `mapstructure:"sp_client_secret"`
	ClientSecretFile string `mapstructure:"sp_client_secret_file"`
	AccountID        string `mapstructure:"account_id"`
	WorkspaceID      string `mapstructure:"workspace_id"`
	// Token is empty when a client id or a provider wins over it.
	Token        Secret           `mapstructure:"token"`
	Identity     providers.Config `mapstructure:",squash"`
	Audience     string           `mapstructure:"audience"`
	Scopes       []string         `mapstructure:"scopes"`
	ExpiryBuffer time.Duration    `mapstructure:"expiry_buffer"`
	Timeout      time.Duration    `mapstructure:"timeout"`
	ProxyURL     string           `mapstructure:"proxy_url"`
	TLS          TLS              `mapstructure:"tls"`
	TokenCache   TokenCache       `mapstructure:"token_cache"`
	OTLP         OTLP             `mapstructure:"otlp"`
	Claude       Claude           `mapstructure:"claude"`

	// File is the absolute path of the config file, or empty if none was read.
	File string `mapstructure:"-"`
	// EnvToken is DATABRICKS_TOKEN, which admin commands take whatever else is set.
	EnvToken Secret `mapstructure:"-"`
	// Profile is the .databrickscfg profile in use. It is zero if there is none.
	Profile Profile `mapstructure:"-"`

	settings layer
	flags    Flags
	remarks  remarks
	// ambient is false for a collector's block, to which no variable adds.
	ambient bool
}

// TLS is the tls block.
type TLS struct {
	CAFile string `mapstructure:"ca_file"`
}

// The values of token_cache.method and token_cache.fallback.
const (
	CacheKeyring = "keyring"
	CacheFile    = "file"
	CacheNone    = "none"
)

// TokenCache is the token_cache block. Its defaults depend on the provider.
type TokenCache struct {
	Method   string `mapstructure:"method"`
	Fallback string `mapstructure:"fallback"`
}

// OTLP is the otlp block.
type OTLP struct {
	// Endpoint is a Zerobus host. Empty means the workspace route.
	Endpoint string `mapstructure:"endpoint"`
	Tables   Tables `mapstructure:"tables"`
}

// Tables names each signal's table as catalog.schema.table. Any may be empty.
type Tables struct {
	Traces  string `mapstructure:"traces"`
	Logs    string `mapstructure:"logs"`
	Metrics string `mapstructure:"metrics"`
}

// Claude is the claude block.
type Claude struct {
	BaseURL      string `mapstructure:"base_url"`
	EndpointName string `mapstructure:"endpoint_name"`
	Model        string `mapstructure:"model"`
	// ProviderService names a model provider service.
	ProviderService string `mapstructure:"provider_service"`
	Telemetry       bool   `mapstructure:"telemetry"`
}

// Secret is a credential that prints as [redacted]. Convert it to a string to use it.
type Secret string

const redacted = "[redacted]"

func (Secret) String() string { return redacted }

// GoString hides the secret from %#v.
func (Secret) GoString() string { return redacted }

// MarshalText hides the secret from encoders.
func (Secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Exchange returns the settings that the exchange package takes.
func (c *Config) Exchange() exchange.Config {
	return exchange.Config{
		WorkspaceURL: c.WorkspaceURL, ClientID: c.ClientID, AccountID: c.AccountID, WorkspaceID: c.WorkspaceID,
		Audience: c.Audience, Scopes: c.Scopes, ExpiryBuffer: c.ExpiryBuffer, Timeout: c.Timeout,
	}
}

// AttemptTimeout limits one request: the timeout key, or its default.
func (c *Config) AttemptTimeout() time.Duration { return cmp.Or(c.Timeout, 30*time.Second) }

// validate checks each value that is set. It reads no file and calls no host.
func (c *Config) validate() error {
	_, proxyErr := securehttp.ParseProxy(c.ProxyURL)
	err := cmp.Or(
		proxyErr,
		c.Identity.Validate(),
		oneOf(keyCacheMethod, c.TokenCache.Method, CacheKeyring, CacheFile, CacheNone),
		oneOf("token_cache.fallback", c.TokenCache.Fallback, CacheFile, CacheNone),
		checkTable("otlp.tables.traces", c.OTLP.Tables.Traces),
		checkTable("otlp.tables.logs", c.OTLP.Tables.Logs),
		checkTable("otlp.tables.metrics", c.OTLP.Tables.Metrics),
	)
	if err == nil && c.WorkspaceURL != "" {
		err = c.Exchange().Validate()
	}
	return c.blame(err)
}

// blame adds the origin of the key with which err's text starts.
func (c *Config) blame(err error) error {
	if err == nil {
		return nil
	}
	key, _, _ := strings.Cut(err.Error(), " ")
	if origin := c.Origin(strings.TrimSuffix(key, ":")); origin != "" {
		return fmt.Errorf("%s: %w", origin, err)
	}
	return err
}

func oneOf(key, value string, allowed ...string) error {
	for _, word := range allowed {
		if value == word || value == "" {
			return nil
		}
	}
	return fmt.Errorf("%s is %q: choose one of %s", key, safetext.Excerpt(value), strings.Join(allowed, ", "))
}

func checkTable(key, name string) error {
	if name == "" {
		return nil
	}
	if _, err := databricks.ParseTable(name); err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	return nil
}
