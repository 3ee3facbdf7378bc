package command

import (
	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

// launchCommands are those that hand credentials to another program.
func launchCommands(app *App) []*cobra.Command {
	return []*cobra.Command{execCommand(app), proxyCommand(app), claudeCommand(app)}
}

func telemetryTargets(cfg *config.Config) ([]otlp.Target, error) {
	if _, err := cfg.Host(); err != nil {
		return nil, err
	}
	targets, err := otlp.Targets(cfg.WorkspaceURL, cfg.OTLP.Endpoint, otlp.Tables(cfg.OTLP.Tables))
	return targets, exit.With(exit.Usage, err)
}

// passExit ends dbxauth as its child ended.
func passExit(code int, err error) error {
	if err != nil {
		return err
	}
	return exit.Silently(exit.Code(code))
}
