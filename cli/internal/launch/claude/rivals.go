package claude

import (
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// A provider switch sends the prompt, and the helper's token with it, to another
// cloud. Claude Code gains providers with its releases, and names a few features alike.
const (
	switchPrefix  = "CLAUDE_CODE_USE_"
	gatewaySwitch = switchPrefix + "GATEWAY"
)

var (
	providerSwitches = []string{
		switchPrefix + "BEDROCK", switchPrefix + "VERTEX", switchPrefix + "FOUNDRY", switchPrefix + "MANTLE",
		switchPrefix + "ANTHROPIC_AWS", switchPrefix + "ANTHROPIC_GOOGLE_CLOUD", gatewaySwitch,
	}
	featureSwitch = lazyregexp.New(`_(TOOLS?|PLUGINS|FILE_SEARCH|RIPGREP|CCR_V2)$`)
)

// knownRivals are the variables known to outrank or bypass the helper's token.
func knownRivals() []string {
	return append([]string{
		"ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN",
		// The first replaces the connection. The second makes Claude Code ignore the settings' base URL.
		"ANTHROPIC_UNIX_SOCKET", "CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST",
	}, providerSwitches...)
}

// isUnknownSwitch reports whether a variable could choose a provider that is
// newer than this code.
func isUnknownSwitch(name string) bool {
	upper := strings.ToUpper(name) // Windows ignores case.
	return strings.HasPrefix(upper, switchPrefix) && !featureSwitch().MatchString(upper) && !slices.Contains(providerSwitches, name)
}

// isOn reads a switch's value, erring towards on.
func isOn(value string) bool {
	return !slices.Contains([]string{"", "0", "false", "no", "off"}, strings.ToLower(strings.TrimSpace(value)))
}

// diverts reports whether a variable would take requests away from the gateway.
func (v variable) diverts() bool {
	return isOn(v.value) && (v.name == baseURLVariable || slices.Contains(providerSwitches, v.name) || isUnknownSwitch(v.name))
}
