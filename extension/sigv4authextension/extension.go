package sigv4authextension

import (
	"net/http"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/extensionauth"
	"go.uber.org/zap"

	"github.com/dbxauth/dbxauth/providers/aws/sigv4"
)

var _ extensionauth.HTTPClient = (*authenticator)(nil)

// authenticator has nothing to start or stop. It is no extensionauth.GRPCClient,
// so a gRPC exporter that names it fails at start-up: a signature covers the
// body, which gRPC credentials never see.
type authenticator struct {
	component.StartFunc
	component.ShutdownFunc

	signer *sigv4.Signer
}

func (a *authenticator) RoundTripper(base http.RoundTripper) (http.RoundTripper, error) {
	return a.signer.Transport(base), nil
}

// logFaults is needed because prometheus_remote_write shows a transport's errors
// only at debug level.
func logFaults(logger *zap.Logger) *sigv4.Hooks {
	// The collector adds a stack trace to errors, and ours is no help with a role.
	logger = logger.WithOptions(zap.AddStacktrace(zap.DPanicLevel))
	return &sigv4.Hooks{
		FaultStarted: func(err error, dropped bool) {
			if dropped {
				logger.Error("Exports to AWS are being dropped", zap.Error(err))
			} else {
				logger.Error("Exports to AWS are being held", zap.Error(err))
			}
		},
		FaultEnded: func(_ error, lasted time.Duration) {
			logger.Info("A fault in exports to AWS has ended", zap.Duration("lasted", lasted.Round(time.Millisecond)))
		},
	}
}
