// Package launch keeps other programs supplied with credentials for as long as
// they run. They hold a secret of this run, and get what it unlocks on loopback.
package launch

import (
	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// Notifier talks to the person who runs the command.
type Notifier interface {
	Notef(format string, args ...any)
	Warnf(format string, args ...any)
}

// Launcher does the work of exec and proxy. Its errors carry their exit code.
type Launcher struct {
	Config *config.Config
	Auth   *credential.Auth
	Notify Notifier
}

// TelemetryTargets returns where cfg sends each signal that has a table.
func TelemetryTargets(cfg *config.Config) ([]otlp.Target, error) {
	if _, err := cfg.Host(); err != nil {
		return nil, err
	}
	targets, err := otlp.Targets(cfg.WorkspaceURL, cfg.OTLP.Endpoint, otlp.Tables(cfg.OTLP.Tables))
	return targets, exit.With(exit.Usage, err)
}

// host returns the configured host, which must be a workspace if its gateway is wanted.
func (l Launcher) host(gateway bool) (databricks.Host, error) {
	host, err := l.Config.Host()
	if err == nil && gateway && host.IsAccountConsole() {
		err = exit.Errorf(exit.Usage, "%s is an account console, which has no AI gateway: give --host a workspace", host.Name())
	}
	return host, err
}
