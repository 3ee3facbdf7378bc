package claude

import (
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/claude/rival"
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

// Managed is what managed settings do to a session. It holds no value of theirs,
// since one may be a secret.
type Managed struct {
	// ForcesLogin makes Claude Code refuse any gateway's token.
	ForcesLogin bool
	// Overrides names the settings that displace the helper or the gateway.
	Overrides []string
}

// ReadManaged reads a file of managed settings.
func ReadManaged(path string) (Managed, error) {
	text, err := textfile.Read(path, maxSettingsSize)
	if err != nil {
		return Managed{}, fmt.Errorf("cannot read Claude Code's managed settings: %w", err)
	}
	s, err := parseSettings(text)
	if err != nil {
		return Managed{}, fmt.Errorf("%s is not a JSON object of settings: %w", path, err)
	}
	managed := Managed{ForcesLogin: s.top.text("forceLoginMethod") != "" || s.top.text("forceLoginOrgUUID") != ""}
	if s.top.text("apiKeyHelper") != "" {
		managed.Overrides = append(managed.Overrides, "apiKeyHelper")
	}
	for _, name := range slices.Sorted(maps.Keys(s.env)) {
		if v := (variable{name, s.env.text(name)}); v.diverts() || isOn(v.value) && slices.Contains(rival.Known(), name) {
			managed.Overrides = append(managed.Overrides, "env."+name)
		}
	}
	return managed, nil
}

// checkManaged fails if the managed settings at path, or the drop-in files beside
// them, choose another provider. Nothing outranks those, and the token would follow.
// It warns of what the organisation may have meant for this gateway.
func checkManaged(path string, gateway Gateway) (warnings []string, err error) {
	dropIns, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "managed-settings.d", "*.json")) // The pattern is valid.
	var managed ambient
	for _, file := range append([]string{path}, dropIns...) {
		variables, _, err := readOwnFile(file)
		if err != nil {
			return nil, err
		}
		managed.applied = append(managed.applied, variables...)
	}
	for _, name := range rival.CloudSwitches {
		if isOn(managed.value(name)) {
			return nil, fmt.Errorf("the managed settings in %s set %s, which would send the prompt and the Databricks token to another provider: "+
				"ask whoever manages this machine to remove it", filepath.Dir(path), name)
		}
	}
	var doubtful []string
	for _, v := range managed.applied {
		elsewhere := v.name == baseURLVariable && !strings.EqualFold(strings.TrimRight(v.value, "/"), gateway.BaseURL)
		if isOn(v.value) && v.value == managed.value(v.name) && (elsewhere || rival.IsUnknownSwitch(v.name)) {
			doubtful = append(doubtful, v.name)
		}
	}
	for _, name := range distinct(doubtful) {
		warnings = append(warnings, fmt.Sprintf("the managed settings in %s set %s, so the prompt and the Databricks token may not go to %s: "+
			"ask whoever manages this machine whether that is meant", filepath.Dir(path), name, gateway.BaseURL))
	}
	return warnings, nil
}
