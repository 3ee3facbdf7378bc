package claude

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const (
	// A token must outlast the interval, one stale use after it, and the last
	// 30 seconds of its life, in which Azure Databricks refuses it.
	helperIntervalMS  = "60000"
	helperMinLifetime = "150s"

	customHeaders = "ANTHROPIC_CUSTOM_HEADERS"
	// The gateway answers 400 to Claude Code's built-in web search.
	unservedTool = "WebSearch"
)

var modelAliases = []string{"opus", "sonnet", "haiku"}

// Rivals lists the variables that would outrank or bypass the helper's token.
func Rivals() []string {
	return []string{
		"ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN",
		"CLAUDE_CODE_USE_BEDROCK", "CLAUDE_CODE_USE_VERTEX", "CLAUDE_CODE_USE_FOUNDRY",
	}
}

// Session describes one run of Claude Code.
type Session struct {
	Gateway Gateway
	// WorkspaceID routes requests on a unified host. It may be empty.
	WorkspaceID string
	// Telemetry is empty if dbxauth leaves telemetry alone.
	Telemetry []otlp.Target
	// Executable is dbxauth's absolute path, and Flags are what its helpers carry.
	Executable string
	Flags      []string
	// GOOS says whose shell runs the helpers.
	GOOS string
	// Getenv reads the environment that Claude Code will inherit.
	Getenv func(name string) string
}

// Merge returns the content of the settings file: the caller's settings, with
// the session's over them wherever a token's source or destination is at stake.
// overridden names the caller's settings that lost. Every error is one of
// configuration.
func (s Session) Merge(caller Settings) (content []byte, overridden []string, err error) {
	helpers, err := s.helpers()
	if err != nil {
		return nil, nil, err
	}
	top, env, permissions := object{}, object{}, object{}
	s.setDefaults(top, env)
	maps.Copy(top, caller.top)
	maps.Copy(env, caller.env)
	maps.Copy(permissions, caller.permissions)

	overridden = append(pin(top, helpers), pin(env, s.pinnedEnv())...)
	env[customHeaders] = encode(s.headers(cmp.Or(caller.env.text(customHeaders), s.Getenv(customHeaders))))
	if !slices.Contains(caller.denied, unservedTool) {
		permissions["deny"] = encode(append(slices.Clone(caller.denied), unservedTool))
	}
	top["env"], top["permissions"] = encode(env), encode(permissions)

	if content = encode(top); len(content) > MaxSettingsSize {
		return nil, nil, errors.New("the merged settings are over Claude Code's limit of 2 MiB: shorten --settings")
	}
	return content, overridden, nil
}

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

// setDefaults selects the model through the aliases, because Claude Code may
// refuse a name that it does not know in ANTHROPIC_MODEL.
func (s Session) setDefaults(top, env object) {
	if s.Gateway.Model == "" {
		return
	}
	top["model"] = encode("sonnet")
	for _, alias := range modelAliases {
		env["ANTHROPIC_DEFAULT_"+strings.ToUpper(alias)+"_MODEL"] = encode(s.Gateway.Model)
		if strings.Contains(s.Gateway.Model, alias) {
			top["model"] = encode(alias)
		}
	}
}

// pinnedEnv goes in the settings and not in the environment, which the env block
// of any user or project settings file would overwrite.
func (s Session) pinnedEnv() map[string]string {
	env := map[string]string{
		"ANTHROPIC_BASE_URL":                s.Gateway.BaseURL,
		"CLAUDE_CODE_API_KEY_HELPER_TTL_MS": helperIntervalMS,
	}
	for _, name := range Rivals() {
		env[name] = ""
	}
	if len(s.Telemetry) == 0 {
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
	for _, target := range s.Telemetry {
		headers := target.TableHeader + "=" + strings.ReplaceAll(url.QueryEscape(target.Table), "+", "%20")
		if s.WorkspaceID != "" && !target.Zerobus() {
			headers += "," + databricks.WorkspaceIDHeader + "=" + s.WorkspaceID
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

// headers adds the gateway's headers to the user's, less any rival credential.
func (s Session) headers(users string) string {
	lines := []string{"x-databricks-use-coding-agent-mode: true"}
	if s.WorkspaceID != "" {
		lines = append(lines, databricks.WorkspaceIDHeader+": "+s.WorkspaceID)
	}
	taken := []string{"", "authorization", "x-api-key"}
	for _, line := range lines {
		taken = append(taken, headerName(line))
	}
	for line := range strings.Lines(users) {
		if !slices.Contains(taken, headerName(line)) {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return strings.Join(lines, "\n")
}

func headerName(line string) string {
	name, _, _ := strings.Cut(line, ":")
	return strings.ToLower(strings.TrimSpace(name))
}

// helpers returns each helper's command line by the name of its setting.
func (s Session) helpers() (map[string]string, error) {
	flags := map[string][]string{"apiKeyHelper": {"--output=text"}}
	switch {
	case len(s.Telemetry) == 0:
	case !s.Telemetry[0].Zerobus():
		flags["otelHeadersHelper"] = []string{"--output=headers"}
	case len(s.Telemetry) == 1:
		flags["otelHeadersHelper"] = []string{"--output=headers", "--table=" + s.Telemetry[0].Table}
	default:
		return nil, fmt.Errorf("claude.telemetry cannot serve %d tables through Zerobus: each needs its own token, and Claude Code "+
			"sends one token with every signal. Remove otlp.endpoint to use the workspace route, or keep one table in otlp.tables", len(s.Telemetry))
	}

	lines := map[string]string{}
	for setting, own := range flags {
		line, err := s.commandLine(slices.Concat([]string{s.Executable, "token", "--min-lifetime=" + helperMinLifetime}, own, s.Flags))
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", setting, err)
		}
		lines[setting] = line
	}
	return lines, nil
}

func (s Session) commandLine(args []string) (string, error) {
	if s.GOOS == "windows" {
		return shellquote.Windows(args)
	}
	return shellquote.POSIX(args), nil
}
