package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"runtime"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// ManagedSettingsPath is where Claude Code reads an organisation's settings,
// which outrank those that `dbxauth claude` gives it.
func ManagedSettingsPath() string {
	switch runtime.GOOS {
	case "darwin":
		return "/Library/Application Support/ClaudeCode/managed-settings.json"
	case "windows":
		return `C:\Program Files\ClaudeCode\managed-settings.json`
	default:
		return "/etc/claude-code/managed-settings.json"
	}
}

// setting is a managed value. It may be a secret, so only its presence is read.
type setting bool

func (s *setting) UnmarshalJSON(value []byte) error {
	*s = string(value) != "null" && string(value) != `""`
	return nil
}

type managedSettings struct {
	ForceLoginMethod  setting            `json:"forceLoginMethod"`
	ForceLoginOrgUUID setting            `json:"forceLoginOrgUUID"`
	APIKeyHelper      setting            `json:"apiKeyHelper"`
	Env               map[string]setting `json:"env"`
}

func (w *walk) checkManagedSettings(context.Context) {
	if !w.hasGateway() {
		return
	}
	path := w.options.ManagedSettings
	text, err := textfile.Read(path, claude.MaxSettingsSize)
	var managed managedSettings
	switch {
	case errors.Is(err, fs.ErrNotExist):
		w.add(passed(linkClaude, "Claude Code has no managed settings at "+path))
	case err != nil:
		w.add(warned(linkClaude, "Claude Code's managed settings cannot be read: "+err.Error(), ""))
	case json.Unmarshal([]byte(text), &managed) != nil:
		w.add(warned(linkClaude, path+" is not a JSON object of settings", "ask whoever manages this machine to correct it"))
	default:
		w.add(managed.judge(path))
	}
}

func (m managedSettings) judge(path string) Link {
	if m.ForceLoginMethod || m.ForceLoginOrgUUID {
		return failed(linkClaude, exit.Usage, path+" requires a first-party login, so Claude Code refuses any gateway's token",
			"ask whoever manages this machine to remove forceLoginMethod and forceLoginOrgUUID")
	}
	var overriding []string
	if m.APIKeyHelper {
		overriding = append(overriding, "apiKeyHelper")
	}
	for _, name := range append(claude.Rivals(), "ANTHROPIC_BASE_URL") {
		if m.Env[name] {
			overriding = append(overriding, "env."+name)
		}
	}
	if len(overriding) > 0 {
		return warned(linkClaude, path+" outranks `dbxauth claude` in "+strings.Join(overriding, ", "),
			"unless these name this gateway and dbxauth, ask whoever manages this machine to remove them")
	}
	return passed(linkClaude, path+" leaves the gateway and its token alone")
}
