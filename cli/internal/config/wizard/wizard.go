// Package wizard gathers the settings of a first config file, from flags and by
// asking, and offers a shell alias.
package wizard

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/providers"
)

// Answers are the settings to write.
type Answers struct {
	config.Flags
	TenantID, AzureClientID string
	TokenFile, TokenEnv     string
	EndpointName, Model     string
}

// Write completes the answers and writes the config file at path. With a nil
// terminal it asks nothing, and fails instead.
func (a *Answers) Write(path string, overwrite bool, terminal *Terminal) error {
	// A mistake in a flag comes before any question.
	if _, err := databricks.ParseHost(a.Host); a.Host != "" && err != nil {
		return exit.Errorf(exit.Usage, "--host %w", err)
	}
	if _, err := os.Lstat(path); err == nil && !overwrite && !terminal.confirm(path+" exists. Replace it?") {
		return exit.Errorf(exit.Usage, "%s exists and is left as it is: pass --force to replace it", path)
	}
	if err := a.complete(terminal); err != nil {
		return exit.With(exit.Usage, err)
	}
	values, err := a.values()
	if err != nil {
		return exit.With(exit.Usage, err)
	}
	return config.Write(path, values)
}

// IdleFlags lists the flags whose settings the chosen provider does not read.
func (a *Answers) IdleFlags() []string {
	isEntra := a.Provider == providers.Azure || a.Provider == providers.AzureLogin
	var idle []string
	for flag, isIdle := range map[string]bool{
		"--token-file":      a.TokenFile != "" && a.Provider != providers.File,
		"--token-env":       a.TokenEnv != "" && a.Provider != providers.Env,
		"--tenant-id":       a.TenantID != "" && !isEntra,
		"--azure-client-id": a.AzureClientID != "" && !isEntra,
	} {
		if isIdle && a.Provider != "" && a.Provider != providers.Auto {
			idle = append(idle, flag)
		}
	}
	slices.Sort(idle)
	return idle
}

// SignsIn reports whether the answers are a person's.
func (a *Answers) SignsIn() bool {
	return a.Provider == providers.AzureLogin || a.Provider == providers.DatabricksLogin || a.hostAlone()
}

func (a *Answers) hostAlone() bool { return a.ClientID+a.Provider+a.TokenFile+a.TokenEnv == "" }

func (a *Answers) complete(terminal *Terminal) error {
	if a.Provider == "" && a.ClientID == "" && a.TenantID+a.AzureClientID != "" {
		a.Provider = providers.AzureLogin
	}
	if err := terminal.require(&a.Host, "--host", "Workspace URL", checkHost); err != nil {
		return err
	}
	if a.hostAlone() && terminal != nil {
		if !terminal.confirm("Will a person sign in?") {
			return terminal.require(&a.ClientID, "--client-id (or --provider, for an account-wide policy)", "Service principal's application id", nil)
		}
		a.Provider = providers.DatabricksLogin
		if a.TenantID, _ = terminal.ask("Entra tenant id, or nothing to use Databricks' own sign-in: "); a.TenantID != "" {
			a.Provider = providers.AzureLogin
		}
	}
	if a.Provider != providers.AzureLogin {
		return nil
	}
	if err := terminal.require(&a.TenantID, "--tenant-id", "Entra tenant id", nil); err != nil {
		return err
	}
	return terminal.require(&a.AzureClientID, "--azure-client-id", "Application (client) id of the Entra app registration", nil)
}

func checkHost(raw string) error {
	if _, err := databricks.ParseHost(raw); err != nil {
		return fmt.Errorf("the host %w", err)
	}
	return nil
}

func (a *Answers) values() (map[string]string, error) {
	host, err := databricks.ParseHost(a.Host)
	if err != nil {
		return nil, fmt.Errorf("--host %w", err)
	}
	if a.Profile != "" {
		return nil, errors.New("--profile is not kept in the config file: pass it to each command, or set DATABRICKS_CONFIG_PROFILE")
	}
	if a.AccountID != "" {
		host.AccountID = a.AccountID
	}
	tokenFile := a.TokenFile
	if tokenFile != "" {
		if tokenFile, err = filepath.Abs(pasted.Path(tokenFile)); err != nil {
			return nil, err
		}
	}
	return map[string]string{
		"workspace_url": host.URL, "workspace_id": host.WorkspaceID, "account_id": host.AccountID,
		"sp_client_id": a.ClientID, "provider": a.Provider, "audience": a.Audience, "token_cache.method": a.Cache,
		"azure.tenant_id": a.TenantID, "azure.client_id": a.AzureClientID, "file.path": tokenFile, "env.name": a.TokenEnv,
		"claude.endpoint_name": a.EndpointName, "claude.model": a.Model,
	}, nil
}
