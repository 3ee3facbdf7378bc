package filestorageextension

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/open-telemetry/opentelemetry-collector-contrib/extension/storage/filestorage"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/extensiontest"
	"go.opentelemetry.io/collector/extension/xextension/storage"
)

func bytesWritten(t *testing.T) int {
	t.Helper()
	counts, err := os.ReadFile("/proc/self/io")
	if err != nil {
		t.Skip("counting writes needs Linux: ", err)
	}
	written, err := strconv.Atoi(regexp.MustCompile(`wchar: (\d+)`).FindStringSubmatch(string(counts))[1])
	require.NoError(t, err)
	return written
}

func TestAnEntryIsWrittenAboutOnce(t *testing.T) {
	const entries, backlog, size = 120, 15, 200_000
	q, _ := newQueueFiles(t, t.TempDir())
	client, err := q.GetClient(t.Context(), component.KindExporter, component.MustNewID("otlp_grpc"), "traces")
	require.NoError(t, err)
	before, value := bytesWritten(t), strings.Repeat("x", size)
	for i := range entries {
		require.NoError(t, client.Batch(t.Context(), set(metadataKey, "m"), set(strconv.Itoa(i), value)))
		if i >= backlog {
			require.NoError(t, client.Batch(t.Context(), set(metadataKey, "m"), remove(strconv.Itoa(i-backlog))))
		}
	}
	require.NoError(t, client.Close(t.Context()))
	assert.Less(t, float64(bytesWritten(t)-before)/(entries*size), 1.5)
}

func TestContribsOwnExtensionCompactsAndReadsTheFile(t *testing.T) {
	directory, id := t.TempDir(), component.MustNewID("otlp_grpc")
	q, _ := newQueueFiles(t, directory)
	client, err := q.GetClient(t.Context(), component.KindExporter, id, "traces")
	require.NoError(t, err)
	require.NoError(t, client.Batch(t.Context(), set(metadataKey, "m"), set("1", "a")))
	require.NoError(t, client.Close(t.Context()))

	factory := filestorage.NewFactory()
	config := factory.CreateDefaultConfig().(*filestorage.Config)
	config.Directory, config.Compaction.Directory, config.Compaction.OnStart = directory, directory, true
	stock, err := factory.Create(t.Context(), extensiontest.NewNopSettings(factory.Type()), config)
	require.NoError(t, err)
	client, err = stock.(storage.Extension).GetClient(t.Context(), component.KindExporter, id, "traces")
	require.NoError(t, err)
	entry, err := client.Get(t.Context(), "1")
	require.NoError(t, err)
	assert.Equal(t, "a", string(entry))
	require.NoError(t, client.Close(t.Context()))
}

func TestSpacersLeaveWithTheirEntry(t *testing.T) {
	d := &disk{contents: contents{}}
	require.NoError(t, spaced{d}.Batch(t.Context(), set(metadataKey, "m"), set("1", "a")))
	require.Len(t, d.contents, 2+len(spacers))
	require.NoError(t, spaced{d}.Batch(t.Context(), remove("1")))
	assert.Equal(t, contents{metadataKey: "m"}, d.contents)
}
