package filestorageextension

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/open-telemetry/opentelemetry-collector-contrib/extension/storage/filestorage"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/extension/extensioncapabilities"
	"go.opentelemetry.io/collector/extension/extensiontest"
	"go.opentelemetry.io/collector/extension/xextension/storage"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func newQueueFiles(t *testing.T, directory string, exporters ...string) (*queueFiles, *observer.ObservedLogs) {
	t.Helper()
	factory := NewFactory()
	config := factory.CreateDefaultConfig().(*filestorage.Config)
	config.Directory = directory
	core, warnings := observer.New(zap.WarnLevel)
	settings := extensiontest.NewNopSettings(factory.Type())
	settings.Logger = zap.New(core)
	created, err := factory.Create(t.Context(), settings, config)
	require.NoError(t, err)

	effective := map[string]any{}
	for _, exporter := range exporters {
		effective["exporters::"+exporter+"::endpoint"] = "example.com:443"
	}
	q := created.(*queueFiles)
	require.NoError(t, q.NotifyConfigSnapshot(t.Context(), extensioncapabilities.NewConfigSnapshot(confmap.NewFromStringMap(effective), nil)))
	return q, warnings
}

// swap signs an exporter's queue, and returns who signed it before.
func swap(t *testing.T, q *queueFiles, exporter string) string {
	t.Helper()
	var id component.ID
	require.NoError(t, id.UnmarshalText([]byte(exporter)))
	client, err := q.GetClient(t.Context(), component.KindExporter, id, "traces")
	require.NoError(t, err)
	previous, err := client.Get(t.Context(), "writer")
	require.NoError(t, err)
	require.NoError(t, client.Set(t.Context(), "writer", []byte(exporter)))
	require.NoError(t, client.Close(t.Context()))
	return string(previous)
}

func TestAnExporterTakesOverOnlyTheQueueOfTheRouteThatItReplaces(t *testing.T) {
	const former = "otlp_http/team/é"
	for name, tt := range map[string]struct {
		exporters []string
		finds     string
		warnings  int
	}{
		"another route":    {exporters: []string{"otlp_grpc/team/é"}, finds: former},
		"a second route":   {exporters: []string{"otlp_grpc/team/é", former}},
		"another name":     {exporters: []string{"otlp_grpc/other"}, warnings: 1},
		"another protocol": {exporters: []string{"kafka/team/é"}, warnings: 1},
	} {
		t.Run(name, func(t *testing.T) {
			directory := t.TempDir()
			q, _ := newQueueFiles(t, directory, former)
			swap(t, q, former)

			q, warnings := newQueueFiles(t, directory, tt.exporters...)
			assert.Equal(t, tt.finds, swap(t, q, tt.exporters[0]))
			for _, other := range tt.exporters[1:] {
				assert.Equal(t, other, swap(t, q, other))
			}
			require.NoError(t, q.Ready())
			assert.Equal(t, tt.warnings, warnings.FilterMessageSnippet("left behind").Len())
		})
	}
}

// compacting replaces the file just after its first client has opened it.
type compacting struct {
	storage.Extension
	replace func() error
}

func (c *compacting) GetClient(ctx context.Context, kind component.Kind, id component.ID, signal string) (storage.Client, error) {
	client, err := c.Extension.GetClient(ctx, kind, id, signal)
	if replace := c.replace; err == nil && replace != nil {
		c.replace = nil
		err = replace()
	}
	return client, err
}

func TestAFileThatWasReplacedDuringTheWaitIsOpenedAgain(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot replace an open file")
	}
	directory := t.TempDir()
	q, _ := newQueueFiles(t, directory)
	swap(t, q, "otlp_grpc/old")
	swap(t, q, "otlp_grpc/compacted")
	q.Extension = &compacting{Extension: q.Extension, replace: func() error {
		return os.Rename(filepath.Join(directory, "exporter_otlp_grpc_compacted_traces"), filepath.Join(directory, "exporter_otlp_grpc_old_traces"))
	}}
	assert.Equal(t, "otlp_grpc/compacted", swap(t, q, "otlp_grpc/old"))
}
