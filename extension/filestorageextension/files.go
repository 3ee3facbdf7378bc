package filestorageextension

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/extension/extensioncapabilities"
	"go.opentelemetry.io/collector/extension/xextension/storage"
	"go.uber.org/zap"
)

var (
	_ extensioncapabilities.ConfigSnapshotWatcher = (*queueFiles)(nil)
	_ extensioncapabilities.PipelineWatcher       = (*queueFiles)(nil)
)

// otlpTypes are the exporters that can take over each other's queues.
var otlpTypes = []string{"otlp_grpc", "otlp_http", "otlp", "otlphttp"}

// queueFiles decides which file holds each exporter's queue.
type queueFiles struct {
	storage.Extension
	directory string
	logger    *zap.Logger

	mu     sync.Mutex
	config *confmap.Conf
	opened []string
}

// NotifyConfigSnapshot comes before any exporter starts.
func (q *queueFiles) NotifyConfigSnapshot(_ context.Context, snapshot extensioncapabilities.ConfigSnapshot) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.config = snapshot.Effective()
	return nil
}

func (q *queueFiles) GetClient(ctx context.Context, kind component.Kind, id component.ID, signal string) (storage.Client, error) {
	if kind != component.KindExporter || signal == "" {
		return q.Extension.GetClient(ctx, kind, id, signal)
	}
	owner := q.claim(id, signal)
	path := q.path(owner, signal)
	if owner != id {
		q.logger.Info("An exporter takes over the queue of the route that it replaces", zap.Stringer("exporter", id), zap.String("file", path))
	}
	client, err := q.open(ctx, owner, signal)
	if err != nil {
		return nil, fmt.Errorf("opening the queue %s (a timeout means that another collector holds it): %w", path, err)
	}
	return newGuard(spaced{client}, q.logger.With(zap.String("file", path))), nil
}

// claim returns the exporter whose file id uses: its own if that exists, or else
// that of an OTLP exporter of the same name which the config no longer has.
func (q *queueFiles) claim(id component.ID, signal string) component.ID {
	q.mu.Lock()
	defer q.mu.Unlock()
	owner := id
	if q.config != nil && slices.Contains(otlpTypes, id.Type().String()) && !exists(q.path(id, signal)) {
		for _, kind := range otlpTypes {
			former := component.NewIDWithName(component.MustNewType(kind), id.Name())
			path := q.path(former, signal)
			if exists(path) && !slices.Contains(q.opened, path) && !q.config.IsSet("exporters"+confmap.KeyDelimiter+former.String()) {
				owner = former
				break
			}
		}
	}
	q.opened = append(q.opened, q.path(owner, signal))
	return owner
}

// open waits for the file's lock. The collector that holds it may compact the
// queue into a new file meanwhile, and the lock is then that of a deleted one.
func (q *queueFiles) open(ctx context.Context, owner component.ID, signal string) (storage.Client, error) {
	path := q.path(owner, signal)
	for {
		before, errBefore := os.Stat(path)
		client, err := q.Extension.GetClient(ctx, component.KindExporter, owner, signal)
		after, errAfter := os.Stat(path)
		if errBefore != nil || errAfter != nil || os.SameFile(before, after) {
			return client, err
		}
		if err == nil {
			_ = client.Close(ctx) // Nothing was written to it.
		}
	}
}

// Ready comes once every exporter has opened its queue.
func (q *queueFiles) Ready() error {
	q.mu.Lock()
	defer q.mu.Unlock()
	files, _ := os.ReadDir(q.directory) // An exporter that needs the folder has already failed.
	for _, file := range files {
		if path := filepath.Join(q.directory, file.Name()); strings.HasPrefix(file.Name(), "exporter_") && !slices.Contains(q.opened, path) {
			q.logger.Warn("No exporter reads this queue, so any backlog in it is left behind", zap.String("file", path),
				zap.String("fix", "run the config that wrote it until otelcol_exporter_queue_size is 0, then delete the file"))
		}
	}
	return nil
}

func (*queueFiles) NotReady() error { return nil }

var unsafeInFileName = regexp.MustCompile(`[^A-Za-z0-9._-]`)

// path follows contrib's naming.
func (q *queueFiles) path(id component.ID, signal string) string {
	name := fmt.Sprintf("exporter_%s_%s_%s", id.Type(), id.Name(), signal)
	return filepath.Join(q.directory, unsafeInFileName.ReplaceAllStringFunc(name, func(character string) string {
		return fmt.Sprintf("~%04X", []rune(character)[0])
	}))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
