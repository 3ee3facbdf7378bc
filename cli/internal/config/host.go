package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

// Host parses workspace_url, and lays account_id and workspace_id over the ids in
// it. [Load] lets it be absent, since some commands need no host; this error is
// for those that do.
func (c *Config) Host() (databricks.Host, error) {
	if c.WorkspaceURL == "" {
		ways := append([]string{"pass --host, set DATABRICKS_HOST, or run `dbxauth init` to write workspace_url"}, c.remarks.hostHints...)
		return databricks.Host{}, usage(fmt.Errorf("no Databricks host is set: %s", strings.Join(ways, ";\n  or ")))
	}
	host, err := databricks.ParseHost(c.WorkspaceURL)
	if err != nil {
		return host, usage(c.blame(fmt.Errorf("%s %w", keyHost, err)))
	}
	host.AccountID, host.WorkspaceID = cmp.Or(c.AccountID, host.AccountID), cmp.Or(c.WorkspaceID, host.WorkspaceID)
	return host, nil
}

// HostByFlag reports whether --host was given.
func (c *Config) HostByFlag() bool { return c.flags.Host != "" }

// AssumeHost sets the host of a configuration that has none. Helpers get it as
// --host, so that they stay with it.
func (c *Config) AssumeHost(address, origin string) {
	c.WorkspaceURL, c.flags.Host = address, address
	c.settings.set(keyHost, address, origin)
}

// HintAtHost adds a way to name a host to the error of [Config.Host].
func (c *Config) HintAtHost(hint string) { c.remarks.hostHints = append(c.remarks.hostHints, hint) }

// dropNoWorkspace reads the Databricks CLI's word for an absent id.
func (l layer) dropNoWorkspace() {
	if databricks.UnlessNone(l[keyWorkspaceID].text) == "" {
		delete(l, keyWorkspaceID)
	}
}
