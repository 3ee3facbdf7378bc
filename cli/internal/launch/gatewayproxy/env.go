package gatewayproxy

import (
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/launch/claude/rival"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

// rivals are the variables that some client prefers to those of [Env], and that
// would give it another key or send it to another host.
var rivals = append(rival.Known(), "ANTHROPIC_API_BASE", "ANTHROPIC_API_URL", "CODEX_API_KEY", "OPENAI_API_BASE")

// Env returns env with the variables that point a model's client at the proxy on
// server, and without their rivals. No value needs quoting.
func Env(env child.Env, server *guard.Server) child.Env {
	env = slices.DeleteFunc(env.Without(rivals...), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return rival.IsSwitch(name)
	})
	return env.With(map[string]string{
		"DBXAUTH_GATEWAY_URL": server.URL(),
		"DBXAUTH_GATEWAY_KEY": server.Secret(),
		"ANTHROPIC_BASE_URL":  server.URL() + gatewayRoutes + "anthropic",
		"ANTHROPIC_API_KEY":   server.Secret(),
		"OPENAI_BASE_URL":     server.URL() + gatewayRoutes + "mlflow/v1",
		"OPENAI_API_KEY":      server.Secret(),
	})
}
