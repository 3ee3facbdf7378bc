package otlpproxy

import (
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

const general = "OTEL_EXPORTER_OTLP_"

// rivals are the settings that would send an SDK elsewhere, or make it expect TLS.
var rivals = []string{"ENDPOINT", "PROTOCOL", "HEADERS", "INSECURE", "CERTIFICATE", "CLIENT_CERTIFICATE", "CLIENT_KEY"}

// Env returns env with the variables that point any OpenTelemetry SDK at the
// proxy on server, and without their rivals. No value needs quoting.
func Env(env child.Env, server *guard.Server) child.Env {
	for _, setting := range rivals {
		env = env.Without(general + setting)
		for _, signal := range otlp.Signals() {
			env = env.Without(signal.Variable(setting))
		}
	}
	return env.With(map[string]string{
		general + "ENDPOINT": server.URL(),
		general + "PROTOCOL": otlp.Protocol,
		general + "HEADERS":  guard.SecretHeader + "=" + server.Secret(),
	})
}
