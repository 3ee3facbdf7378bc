package doctor

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

// checkManagedSettings checks the file that was named or, for a user of Claude
// Code, the machine's own.
func (w *walk) checkManagedSettings(context.Context) {
	named := pasted.Path(w.options.ManagedSettings)
	if named == "" && !w.hasGateway() && !w.mayUseGateway() {
		return
	}
	const ask = "ask whoever manages this machine to "
	path := cmp.Or(named, claude.ManagedSettingsPath())
	add := w.addForClaude
	if named != "" {
		add = w.add
	}
	switch managed, err := claude.ReadManaged(path); {
	case errors.Is(err, fs.ErrNotExist) && named != "":
		add(warned(linkClaude, path+" does not exist, so no managed settings were checked",
			"correct --managed-settings, or leave it out to check "+claude.ManagedSettingsPath()))
	case errors.Is(err, fs.ErrNotExist):
		add(passed(linkClaude, "Claude Code has no managed settings at "+path))
	case err != nil:
		add(warned(linkClaude, err.Error(), ask+"correct the file"))
	case managed.ForcesLogin:
		add(failed(linkClaude, exit.Usage, path+" requires a first-party login, so Claude Code refuses any gateway's token",
			ask+"remove forceLoginMethod and forceLoginOrgUUID"))
	case len(managed.Overrides) > 0:
		add(warned(linkClaude, path+" outranks `dbxauth claude` in "+strings.Join(managed.Overrides, ", "),
			"unless these name this gateway and dbxauth, "+ask+"remove them"))
	default:
		add(passed(linkClaude, path+" leaves the gateway and its token alone"))
	}
}
