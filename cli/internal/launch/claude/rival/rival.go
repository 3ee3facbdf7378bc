// Package rival knows the variables that take Claude Code off the gateway, or give
// it another credential.
package rival

import (
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// A provider switch sends the prompt, and the credential with it, to another
// cloud. Claude Code gains providers with its releases, and names a few features alike.
const (
	SwitchPrefix  = "CLAUDE_CODE_USE_"
	gatewaySwitch = SwitchPrefix + "GATEWAY"
)

var (
	// CloudSwitches are the provider switches known to ignore the base URL.
	CloudSwitches = []string{
		SwitchPrefix + "BEDROCK", SwitchPrefix + "VERTEX", SwitchPrefix + "FOUNDRY", SwitchPrefix + "MANTLE",
		SwitchPrefix + "ANTHROPIC_AWS", SwitchPrefix + "ANTHROPIC_GOOGLE_CLOUD",
	}
	featureSwitch = lazyregexp.New(`_(TOOLS?|PLUGINS|FILE_SEARCH|RIPGREP|CCR_V2)$`)
)

// Known lists the variables known to outrank or bypass the gateway's credential.
func Known() []string {
	return append([]string{
		"ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN", gatewaySwitch,
		// The first replaces the connection. The second makes Claude Code ignore the settings' base URL.
		"ANTHROPIC_UNIX_SOCKET", "CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST",
	}, CloudSwitches...)
}

// IsSwitch reports whether a variable could choose a provider.
func IsSwitch(name string) bool {
	upper := strings.ToUpper(name) // Windows ignores case.
	return strings.HasPrefix(upper, SwitchPrefix) && !featureSwitch().MatchString(upper)
}

// IsUnknownSwitch is [IsSwitch] for a provider that is newer than this code.
func IsUnknownSwitch(name string) bool { return IsSwitch(name) && !slices.Contains(Known(), name) }
