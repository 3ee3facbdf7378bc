package command

import (
	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/launch"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

// launchCommands are those that hand credentials to another program.
func launchCommands(app *App) []*cobra.Command {
	return []*cobra.Command{execCommand(app), proxyCommand(app), claudeCommand(app)}
}

func (a *App) launcher() (launch.Launcher, error) {
	cfg, err := a.loadConfig()
	if err != nil {
		return launch.Launcher{}, err
	}
	credentials, err := a.loadAuth()
	return launch.Launcher{Config: cfg, Auth: credentials, Notify: a}, err
}

// passExit ends dbxauth as its child ended.
func passExit(code int, err error) error {
	if err != nil {
		return err
	}
	return exit.Silently(exit.Code(code))
}
