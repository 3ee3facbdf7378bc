// Package command is the CLI's command line: one file a command, each a thin
// layer that reads flags, calls the package that does the job, and prints.
package command

import (
	"context"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// App is what the commands share. Stdout carries results and nothing else.
type App struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// LinkedVersion is the version that the linker set, if any.
	LinkedVersion string

	flags  config.Flags
	config *config.Config
	auth   *credential.Auth
	// asAdmin is set by a command that chooses its credential in the admin's order.
	asAdmin bool
}

// loadConfig loads the configuration on first use, so that a command that needs
// none works beside a broken file.
func (a *App) loadConfig() (*config.Config, error) {
	if a.config != nil {
		return a.config, nil
	}
	cfg, err := config.Load(a.flags)
	if err != nil {
		return nil, err
	}
	a.warnAll(cfg.Warnings())
	a.config, a.auth = cfg, credential.New(cfg, a)
	a.auth.AssumeHost(context.Background())
	return cfg, nil
}

// loadAuth returns the credentials of the configuration. It contacts nothing.
func (a *App) loadAuth() (*credential.Auth, error) {
	_, err := a.loadConfig()
	return a.auth, err
}

// reportUnused follows a failure to authenticate with the settings that the
// person may have counted on.
func (a *App) reportUnused(err error) {
	if a.config == nil || a.asAdmin || exit.CodeOf(err) == exit.Failure {
		return
	}
	for _, unused := range a.config.Unused() {
		if unused.MayMatter() {
			a.Notef("  Note: %s", safetext.Line(unused.String()))
		}
	}
}

// Notef tells the person something, on standard error.
func (a *App) Notef(format string, args ...any) {
	fmt.Fprintf(a.messages(), format+"\n", args...)
}

// Warnf reports, on standard error, a problem that does not stop the command.
func (a *App) Warnf(format string, args ...any) {
	a.messages().Problem("dbxauth: warning: ", safetext.Line(fmt.Sprintf(format, args...)))
}

// messages is standard error, laid out for a terminal if it is one.
func (a *App) messages() ui.Screen { return ui.NewScreen(a.Stderr) }

// printJSON writes a result as indented JSON.
func (a *App) printJSON(result any) error {
	return ui.WriteJSON(a.Stdout, result)
}

// interactive reports whether standard input is a terminal, so that a question
// can be asked.
func (a *App) interactive() bool {
	file, ok := a.Stdin.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
