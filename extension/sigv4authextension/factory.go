package sigv4authextension

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension"

	"github.com/dbxauth/dbxauth/extension/sigv4authextension/internal/metadata"
	"github.com/dbxauth/dbxauth/providers/aws/sigv4"
)

// NewFactory returns the factory of the sigv4auth extension.
func NewFactory() extension.Factory {
	return extension.NewFactory(metadata.Type, createDefaultConfig, createExtension, metadata.ExtensionStability)
}

func createDefaultConfig() component.Config { return &Config{} }

func createExtension(_ context.Context, set extension.Settings, config component.Config) (extension.Extension, error) {
	signerConfig := config.(*Config).signerConfig()
	signerConfig.Hooks = logFaults(set.Logger)
	signer, err := sigv4.New(signerConfig)
	if err != nil {
		return nil, err
	}
	return &authenticator{signer: signer}, nil
}
