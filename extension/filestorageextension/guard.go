package filestorageextension

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"go.opentelemetry.io/collector/extension/xextension/storage"
	"go.uber.org/zap"
)

const (
	// metadataKey holds the persistent queue's indexes. An entry's key is a number.
	metadataKey = "qmv0"
	// deleteDelay lets deletes share a transaction, and its two syncs, with the next new entry.
	deleteDelay = 100 * time.Millisecond
)

// errNeverWritten has the queue skip the gap that a refused write leaves. It would
// otherwise send an empty export for each.
var errNeverWritten = errors.New("the entry was never written")

// guard stands between a persistent queue and its file.
//
// The queue writes in order to read an entry, and discards the entry if that
// write fails. At start-up it deletes the entries that were in flight, and only
// then writes each again. So the guard lets such bookkeeping wait in memory, and
// commits all that waits in one transaction. The file is thus always a whole
// earlier state of the queue, which at worst delivers an entry twice.
//
// A sender's new entry never waits, and nor does any batch of an unknown shape.
type guard struct {
	file   storage.Client
	logger *zap.Logger

	mu sync.Mutex
	// pending has the latest uncommitted write to each key.
	pending map[string]*storage.Operation
	// fetched counts the entries that the previous batch found, if it only fetched entries.
	fetched int
	// rewrites counts the entries that start-up has deleted and not yet written again.
	rewrites int
	failing  bool
	// timer is set while deletes wait for their commit.
	timer *time.Timer
}

func newGuard(file storage.Client, logger *zap.Logger) *guard {
	return &guard{file: file, logger: logger, pending: map[string]*storage.Operation{}}
}

func (g *guard) Batch(ctx context.Context, ops ...*storage.Operation) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	fetched, rewrites := g.fetched, g.rewrites
	g.fetched, g.rewrites = 0, 0

	switch {
	case onEntries(ops, storage.Get): // Start-up fetches what was in flight,
		err := g.read(ctx, ops...)
		g.fetched = found(ops)
		return err
	case onEntries(ops, storage.Delete) && fetched > 0: // deletes it,
		g.postpone(ops...)
		g.rewrites = fetched
	case withMetadata(ops, storage.Set) && rewrites > 0: // and writes it again.
		g.postpone(ops...)
		if g.rewrites = rewrites - 1; g.rewrites == 0 {
			_ = g.commit(ctx) // It stays pending.
		}
	case withMetadata(ops, storage.Get): // A consumer takes an entry.
		g.postpone(ops[0])
		if err := g.read(ctx, ops[1:]...); err != nil || found(ops[1:]) > 0 {
			return err
		}
		return errNeverWritten
	case withMetadata(ops, storage.Delete): // A consumer is done with one.
		g.postpone(ops...)
		g.commitSoon(context.WithoutCancel(ctx))
	default:
		return g.commit(ctx, ops...)
	}
	return nil
}

func (g *guard) postpone(writes ...*storage.Operation) {
	for _, write := range writes {
		g.pending[write.Key] = write
	}
}

// read needs no room on the disk.
func (g *guard) read(ctx context.Context, gets ...*storage.Operation) error {
	var stored []*storage.Operation
	for _, get := range gets {
		if write, isPending := g.pending[get.Key]; isPending {
			get.Value = write.Value
		} else {
			stored = append(stored, get)
		}
	}
	if len(stored) == 0 {
		return nil
	}
	// file_storage commits even a read, and may fail to after it has the values.
	if err := g.file.Batch(ctx, stored...); err != nil && found(stored) == 0 {
		return err
	}
	return nil
}

func (g *guard) commitSoon(ctx context.Context) {
	if g.timer != nil {
		return
	}
	g.timer = time.AfterFunc(deleteDelay, func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.timer != nil {
			_ = g.commit(ctx) // It stays pending.
		}
	})
}

// commit applies all that is pending, and then ops.
func (g *guard) commit(ctx context.Context, ops ...*storage.Operation) error {
	if g.timer != nil {
		g.timer.Stop()
		g.timer = nil
	}
	err := g.write(ctx, ops...)
	// The room that a delete frees is of no use to its own transaction.
	if err != nil && len(ops) > 0 && len(g.pending) > 0 && g.write(ctx) == nil {
		err = g.write(ctx, ops...)
	}
	if err != nil && !g.failing {
		g.logger.Error("The queue cannot write to its disk, so senders are asked to retry", zap.Error(err),
			zap.String("fix", "free or enlarge the volume; restart the collector if it then still reports a full queue"))
	}
	// A delete can succeed on a disk that still has no room for an entry.
	g.failing = err != nil || g.failing && len(ops) == 0
	return err
}

// write is one transaction.
func (g *guard) write(ctx context.Context, ops ...*storage.Operation) error {
	err := g.file.Batch(ctx, append(slices.Collect(maps.Values(g.pending)), ops...)...)
	if err == nil {
		clear(g.pending)
	}
	return err
}

func (g *guard) Get(ctx context.Context, key string) ([]byte, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	// A queue that fails to get its metadata starts empty, and overwrites its backlog.
	get := storage.GetOperation(key)
	err := g.read(ctx, get)
	return get.Value, err
}

func (g *guard) Set(ctx context.Context, key string, value []byte) error {
	return g.apply(ctx, storage.SetOperation(key, value))
}

func (g *guard) Delete(ctx context.Context, key string) error {
	return g.apply(ctx, storage.DeleteOperation(key))
}

func (g *guard) apply(ctx context.Context, op *storage.Operation) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.commit(ctx, op)
}

func (g *guard) Close(ctx context.Context) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.pending) > 0 && g.rewrites == 0 {
		_ = g.commit(ctx) // Without it, the next start delivers some entries again.
	}
	return g.file.Close(ctx)
}

// onEntries reports whether all of ops do one thing to entries.
func onEntries(ops []*storage.Operation, kind storage.OpType) bool {
	return len(ops) > 0 && !slices.ContainsFunc(ops, func(op *storage.Operation) bool {
		return !isEntry(op.Key) || op.Type != kind
	})
}

func isEntry(key string) bool {
	_, err := strconv.ParseUint(key, 10, 64)
	return err == nil
}

// withMetadata reports whether ops set the metadata and do one thing to one entry.
func withMetadata(ops []*storage.Operation, kind storage.OpType) bool {
	return len(ops) == 2 && ops[0].Type == storage.Set && ops[0].Key == metadataKey && onEntries(ops[1:], kind)
}

func found(gets []*storage.Operation) (count int) {
	for _, get := range gets {
		if get.Value != nil {
			count++
		}
	}
	return count
}
