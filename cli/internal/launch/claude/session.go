package claude

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/claude/rival"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const (
	baseURLVariable = "ANTHROPIC_BASE_URL"
	// The gateway answers 400 to Claude Code's built-in web search.
	unservedTool = "WebSearch"
)

// session describes one run of Claude Code.
type session struct {
	gateway Gateway
	models  modelChoice
	// workspaceID routes requests on a unified host. It may be empty.
	workspaceID string
	// telemetry is empty if dbxauth leaves telemetry alone.
	telemetry []otlp.Target
	// executable is dbxauth's absolute path, and flags are what its helpers carry.
	executable string
	flags      []string
	// goos says whose shell runs the helpers.
	goos string
	// caller is the value of --settings.
	caller  settings
	ambient ambient
}

// merge returns the content of the settings file: the caller's settings, with
// the session's over them wherever a token's source or destination is at stake.
// Every error is one of configuration.
func (s session) merge() (content []byte, warnings []string, err error) {
	helpers, err := s.helpers()
	if err != nil {
		return nil, nil, err
	}
	top, env, permissions, overrides := object{}, object{}, object{}, object{}
	if s.models.alias != "" {
		top["model"] = encode(s.models.alias)
	}
	pin(env, s.models.env)
	pin(overrides, s.models.overrides)
	maps.Copy(top, s.caller.top)
	maps.Copy(env, s.caller.env)
	maps.Copy(permissions, s.caller.permissions)
	maps.Copy(overrides, s.caller.overrides)

	overridden := append(pin(top, helpers), pin(env, s.pinnedEnv())...)
	env[customHeaders] = encode(strings.Join(s.headers(), "\n"))
	if !slices.Contains(s.caller.denied, unservedTool) {
		permissions["deny"] = encode(append(slices.Clone(s.caller.denied), unservedTool))
	}
	top["env"], top["permissions"] = env.layOut("  "), encode(permissions)
	if len(overrides) > 0 {
		top["modelOverrides"] = encode(overrides)
	}
	if content = append(top.layOut(""), '\n'); len(content) > maxSettingsSize {
		return nil, nil, errors.New("the merged settings are over Claude Code's limit of 2 MiB: shorten --settings")
	}
	return content, s.warnings(overridden), nil
}

func (s session) warnings(overridden []string) (warnings []string) {
	add := func(text string, names []string) {
		if len(names) > 0 {
			warnings = append(warnings, text+": "+strings.Join(names, ", "))
		}
	}
	add("these entries of --settings are overridden, to keep the token and the gateway together", overridden)
	add("these variables are switched off, since they may choose another provider", distinct(s.unknownSwitches()))
	if s.gateway.Model != "" {
		add("these variables are ignored, since the config names the model "+s.gateway.Model, distinct(s.models.ignored))
	} else {
		add("these settings are ignored, since the workspace does not list their models", distinct(s.models.ignored))
	}
	if s.models.bypass != "" {
		warnings = append(warnings, fmt.Sprintf("--model %q replaces the configured model %s: to keep that, leave the flag out", s.models.bypass, s.gateway.Model))
	}
	return warnings
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

// pin sets values, and returns the keys that had another.
func pin(into object, values map[string]string) (overridden []string) {
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if old := into.text(key); old != "" && old != values[key] {
			overridden = append(overridden, key)
		}
		into[key] = encode(values[key])
	}
	return overridden
}

func (s session) unknownSwitches() (names []string) {
	for _, v := range s.ambient.all() {
		if rival.IsUnknownSwitch(v.name) && isOn(v.value) {
			names = append(names, v.name)
		}
	}
	return names
}

// rivals lists the variables that this session must not have.
func (s session) rivals() []string {
	names := append(rival.Known(), s.unknownSwitches()...)
	for name := range s.caller.env {
		if rival.IsUnknownSwitch(name) {
			names = append(names, name)
		}
	}
	return names
}

// pinnedEnv goes in the settings and not in the environment, which the env block
// of any user or project settings file would overwrite.
func (s session) pinnedEnv() map[string]string {
	chosen := slices.DeleteFunc(slices.Sorted(maps.Keys(s.models.env)), func(name string) bool { return s.models.env[name] == "" })
	for _, line := range s.ownHeaders() {
		chosen = append(chosen, headerName(line))
	}
	env := map[string]string{
		baseURLVariable:                     s.gateway.BaseURL,
		"CLAUDE_CODE_API_KEY_HELPER_TTL_MS": helperIntervalMS,
		chosenVariable:                      strings.Join(chosen, ","),
		trailVariable:                       "",
	}
	for _, name := range s.rivals() {
		env[name] = ""
	}
	if len(s.telemetry) == 0 {
		return env
	}

	env["CLAUDE_CODE_ENABLE_TELEMETRY"] = "1"
	env["CLAUDE_CODE_OTEL_HEADERS_HELPER_DEBOUNCE_MS"] = helperIntervalMS
	env["OTEL_EXPORTER_OTLP_PROTOCOL"] = otlp.Protocol
	env["OTEL_EXPORTER_OTLP_HEADERS"] = ""
	// The helper's token goes with every signal, so none may go anywhere else.
	for _, signal := range otlp.Signals() {
		env[exporterVariable(signal)] = "none"
	}
	for _, target := range s.telemetry {
		headers := target.TableHeader + "=" + strings.ReplaceAll(url.QueryEscape(target.Table), "+", "%20")
		if s.workspaceID != "" && !target.Zerobus() {
			headers += "," + databricks.WorkspaceIDHeader + "=" + s.workspaceID
		}
		env[exporterVariable(target.Signal)] = "otlp"
		env[target.Signal.Variable("ENDPOINT")] = target.URL
		env[target.Signal.Variable("PROTOCOL")] = otlp.Protocol
		env[target.Signal.Variable("HEADERS")] = headers
		if target.Signal == otlp.Traces {
			env["CLAUDE_CODE_ENHANCED_TELEMETRY_BETA"] = "1"
		}
	}
	return env
}

func exporterVariable(signal otlp.Signal) string {
	return "OTEL_" + strings.ToUpper(string(signal)) + "_EXPORTER"
}
