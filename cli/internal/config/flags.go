package config

import (
	"github.com/spf13/pflag"
)

// Flags are the flags that every command takes.
type Flags struct {
	Host, ClientID, AccountID, Provider, Audience, Cache string
	Config, Profile                                      string
}

// The keys of the two flags that choose files. No file may set them.
const (
	keyConfig  = "config"
	keyProfile = "profile"
)

// The variables that hold a static token and a service principal's OAuth secret.
const (
	EnvToken        = "DATABRICKS_TOKEN"
	EnvClientSecret = "DATABRICKS_CLIENT_SECRET"
)

// binding ties a key to its flag, if it has one, and to its variables, of which
// the first wins.
type binding struct {
	key       string
	variables []string
	flag      string
	value     *string
	usage     string
}

func (f *Flags) bindings() []binding {
	return []binding{
		{keyHost, []string{"DATABRICKS_HOST"}, "host", &f.Host, "`URL` of the workspace, account or unified host"},
		{keyClientID, []string{"DATABRICKS_CLIENT_ID", "DATABRICKS_SP_CLIENT_ID"}, "client-id", &f.ClientID, "application `ID` of the service principal"},
		{keyAccountID, []string{"DATABRICKS_ACCOUNT_ID"}, "account-id", &f.AccountID, "`ID` of the Databricks account"},
		{keyProvider, []string{"DBXAUTH_PROVIDER"}, "provider", &f.Provider, "`NAME` of the identity source: auto, aws, azure, gcp, github, azure_devops, env, file, command, databricks_login, databricks_cli or azure_login"},
		{keyAudience, []string{"DATABRICKS_TOKEN_AUDIENCE"}, "audience", &f.Audience, "`AUD` claim to ask of the identity source"},
		{keyCacheMethod, []string{"DBXAUTH_CACHE"}, "cache", &f.Cache, "`METHOD` of the disk cache: keyring, file or none"},
		{keyConfig, []string{"DBXAUTH_CONFIG"}, "config", &f.Config, "config `FILE`, in YAML or JSON"},
		{keyProfile, []string{"DATABRICKS_CONFIG_PROFILE"}, "profile", &f.Profile, "`NAME` of a .databrickscfg profile"},
		{key: keyToken, variables: []string{EnvToken}},
		{key: keySecret, variables: []string{EnvClientSecret}},
		{key: keyWorkspaceID, variables: []string{"DATABRICKS_WORKSPACE_ID"}},
		{key: keyAuthType, variables: []string{"DATABRICKS_AUTH_TYPE"}},
	}
}

// Register adds the flags to set, which then fills in f.
func (f *Flags) Register(set *pflag.FlagSet) {
	for _, b := range f.bindings() {
		if b.flag != "" {
			set.StringVar(b.value, b.flag, "", b.usage+" ($"+b.variables[0]+")")
		}
	}
}

// Args returns the common flags of this run, one "--name=value" each, for a
// helper that will run dbxauth again. The config file is named by its absolute
// path, so the helper may start in any folder. No secret is among them.
func (c *Config) Args() []string { return c.flags.args() }

func (f Flags) args() []string {
	var args []string
	for _, b := range f.bindings() {
		if b.flag != "" && *b.value != "" {
			args = append(args, "--"+b.flag+"="+*b.value)
		}
	}
	return args
}

func (f *Flags) layer() layer {
	l := layer{}
	for _, b := range f.bindings() {
		if b.flag != "" {
			l.set(b.key, *b.value, "flag --"+b.flag)
		}
	}
	return l
}

func variableLayer() layer {
	l := layer{}
	for _, b := range new(Flags).bindings() {
		for _, name := range b.variables {
			if !l.has(b.key) {
				l.setVariable(b.key, name)
			}
		}
	}
	return l
}

// first returns the value of key in the first layer that has one.
func first(key string, layers ...layer) value {
	for _, l := range layers {
		if l.has(key) {
			return l[key]
		}
	}
	return value{}
}

// take is first, for a key that is then removed from the layers.
func take(key string, layers ...layer) value {
	found := first(key, layers...)
	for _, l := range layers {
		delete(l, key)
	}
	return found
}
