// Package filestorageextension is contrib's file_storage with a guard around each
// exporter's queue. Its name and settings are contrib's, and each reads the other's files.
//
// The collector's persistent queue loses acknowledged data when a start is
// interrupted, when the disk is full, and when an exporter changes between
// otlp_http and otlp_grpc. The guard prevents all three.
package filestorageextension

import (
	"context"
	"fmt"

	"github.com/open-telemetry/opentelemetry-collector-contrib/extension/storage/filestorage"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension"
	"go.opentelemetry.io/collector/extension/xextension/storage"
)

// NewFactory returns a factory to use in place of contrib's.
func NewFactory() extension.Factory {
	stock := filestorage.NewFactory()
	create := func(ctx context.Context, set extension.Settings, cfg component.Config) (extension.Extension, error) {
		created, err := stock.Create(ctx, set, cfg)
		if err != nil {
			return nil, err
		}
		files, isStorage := created.(storage.Extension)
		config, isConfig := cfg.(*filestorage.Config)
		if !isStorage || !isConfig {
			return nil, fmt.Errorf("contrib's file_storage is a %T with a %T, which this version cannot wrap", created, cfg)
		}
		return &queueFiles{Extension: files, directory: config.Directory, logger: set.Logger}, nil
	}
	return extension.NewFactory(stock.Type(), stock.CreateDefaultConfig, create, stock.Stability())
}
