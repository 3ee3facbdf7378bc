package config

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/providers"
)

// remarks are what loading has to say besides the settings.
type remarks struct {
	unused   []Unused
	warnings []string
	// hostHints are further ways to name a host.
	hostHints []string
}

// Unused is a setting that has no effect on this run. It holds no value.
type Unused struct {
	// Name is spelt as it was set. Origin is empty for a variable.
	Name, Origin string
	Reason       string
}

const otherTools = "only Databricks' own tools read it"

// Verdict reads on from the setting's name.
func (u Unused) Verdict() string { return "set, but " + u.Reason + ", so it is unused" }

func (u Unused) String() string {
	if u.Origin == "" {
		return u.Name + " is " + u.Verdict()
	}
	return u.Name + " (" + u.Origin + ") is " + u.Verdict()
}

// MayMatter is false for a setting that has nothing to do with credentials.
func (u Unused) MayMatter() bool { return u.Reason != otherTools }

func (v value) unused(key, reason string) Unused {
	if v.origin == "variable "+v.name {
		v.origin = ""
	}
	return Unused{Name: cmp.Or(v.name, key), Origin: v.origin, Reason: reason}
}

// unsupportedVariables are those of Databricks' tools that bear on credentials.
var unsupportedVariables = []string{
	"DATABRICKS_DISCOVERY_URL", "DATABRICKS_GROUP_ID", "DATABRICKS_USERNAME", "DATABRICKS_PASSWORD",
	"DATABRICKS_METADATA_SERVICE_URL", "DATABRICKS_AZURE_RESOURCE_ID", "DATABRICKS_GOOGLE_SERVICE_ACCOUNT",
	"DATABRICKS_BEARER", "DATABRICKS_BEARER_COMMAND", "DATABRICKS_CLI_PATH",
}

// unsupported describes a variable or a profile's key that dbxauth never reads.
func unsupported(name, origin string) Unused {
	key := strings.TrimPrefix(strings.ToLower(name), "databricks_")
	family, _, _ := strings.Cut(key, "_")
	reason := otherTools
	switch family {
	case "discovery":
		reason = "dbxauth takes its endpoints only from the configured host"
	case "skip":
		reason = "dbxauth always verifies certificates (see tls.ca_file)"
	case "cli":
		reason = "dbxauth finds the databricks CLI on PATH"
	case "group", "username", "password", "metadata", "azure", "google", "bearer":
		reason = "dbxauth has no such credential"
	}
	return Unused{Name: name, Origin: origin, Reason: reason}
}

// jwtVariables lists the variables that hand over a JWT, with their provider and the key that outranks them.
var jwtVariables = []struct{ name, provider, key string }{
	{"DATABRICKS_OIDC_TOKEN_FILEPATH", providers.File, keyTokenFile},
	{pythonTokenFile, providers.File, keyTokenFile},
	{"DATABRICKS_OIDC_TOKEN_ENV", providers.Env, keyTokenEnv},
	{"DATABRICKS_OIDC_TOKEN", providers.Env, keyTokenEnv},
}

// Warnings are about settings that disagree.
func (c *Config) Warnings() []string { return c.remarks.warnings }

// Unused lists what is set and has no effect on the credential in use. Admin
// commands may still take a token or a secret that is listed.
func (c *Config) Unused() []Unused {
	unused := slices.Clone(c.remarks.unused)
	if !c.ambient {
		return unused
	}
	for _, name := range unsupportedVariables {
		if os.Getenv(name) != "" {
			unused = append(unused, unsupported(name, ""))
		}
	}
	credential := c.Credential().Name
	reason := "the credential is " + credential
	for _, v := range jwtVariables {
		switch set := c.settings[v.key]; {
		case os.Getenv(v.name) == "" || set.name == v.name:
		case credential != v.provider:
			unused = append(unused, Unused{Name: v.name, Reason: reason})
		case set.text != "" && set.text != v.name && set.text != os.Getenv(v.name):
			unused = append(unused, Unused{Name: v.name, Reason: set.origin + " wins over it"})
		case v.name == pythonTokenFile:
			unused = append(unused, Unused{Name: v.name, Reason: jwtVariables[0].name + " wins over it"})
		}
	}
	for _, key := range ignoredBy[credential] {
		if c.settings.has(key) {
			unused = append(unused, c.settings[key].unused(key, reason))
		}
	}
	// A file or a variable may choose the cache for the sake of other runs.
	if credential == StaticToken && c.flags.Cache != "" {
		unused = append(unused, c.settings[keyCacheMethod].unused(keyCacheMethod, "a static token is never cached"))
	}
	return unused
}

// ignoredBy lists the shared keys that each credential has no use for.
var ignoredBy = map[string][]string{
	StaticToken:               {keyAudience, keyScopes},
	OAuthSecret:               {keyAudience},
	providers.DatabricksLogin: {keyAudience, keyClientID, keyTokenEnv, keyTokenFile},
	providers.DatabricksCLI:   {keyAudience, keyClientID, keyTokenEnv, keyTokenFile, keyScopes},
}
