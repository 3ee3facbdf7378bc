package filestorageextension

import (
	"context"
	"maps"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/extension/xextension/storage"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

type contents = map[string]string

// disk is a transactional store. When it is full, even a read fails to commit.
type disk struct {
	storage.Client
	contents contents
	full     bool
	// room, if set, bounds the keys. Those that a transaction deletes count until it ends.
	room int
}

func (d *disk) Batch(_ context.Context, ops ...*storage.Operation) error {
	next := maps.Clone(d.contents)
	for _, op := range ops {
		switch op.Type {
		case storage.Get:
			if value, has := next[op.Key]; has {
				op.Value = []byte(value)
			}
		case storage.Set:
			next[op.Key] = string(op.Value)
		case storage.Delete:
			delete(next, op.Key)
		}
	}
	held := maps.Clone(d.contents)
	maps.Copy(held, next)
	if d.full || d.room > 0 && len(held) > d.room {
		return syscall.ENOSPC
	}
	d.contents = next
	return nil
}

func (*disk) Close(context.Context) error { return nil }

var get, remove = storage.GetOperation, storage.DeleteOperation

func set(key, value string) *storage.Operation { return storage.SetOperation(key, []byte(value)) }

func TestAStartRewritesEveryEntryInFlightOrNone(t *testing.T) {
	before := contents{metadataKey: "m0", "1": "a", "2": "b"}
	d := &disk{contents: before}
	g := newGuard(d, zap.NewNop())
	for _, ops := range [][]*storage.Operation{
		{get("0"), get("1"), get("2")},
		{remove("0"), remove("1"), remove("2")},
		{set(metadataKey, "m1"), set("3", "a")},
		{set(metadataKey, "m2"), set("4", "b")},
	} {
		assert.Equal(t, before, d.contents)
		require.NoError(t, g.Batch(t.Context(), ops...))
	}
	assert.Equal(t, contents{metadataKey: "m2", "3": "a", "4": "b"}, d.contents)

	require.NoError(t, g.Batch(t.Context(), set(metadataKey, "m3"), set("5", "c")))
	assert.Equal(t, "c", d.contents["5"], "a sender's entry is written at once")
}

func TestAFullDiskRefusesNewEntriesAndStillDeliversOldOnes(t *testing.T) {
	core, logs := observer.New(zap.ErrorLevel)
	d := &disk{contents: contents{metadataKey: "m0", "1": "a", "2": "b"}, full: true}
	g := newGuard(d, zap.New(core))
	metadata, err := g.Get(t.Context(), metadataKey)
	require.NoError(t, err)
	assert.Equal(t, "m0", string(metadata))
	require.NoError(t, g.Batch(t.Context(), get("1")))
	require.NoError(t, g.Batch(t.Context(), remove("1")))
	require.NoError(t, g.Batch(t.Context(), set(metadataKey, "m1"), set("3", "a")))
	require.ErrorIs(t, g.Batch(t.Context(), set(metadataKey, "m2"), set("4", "refused")), syscall.ENOSPC)

	for key, want := range (contents{"2": "b", "3": "a"}) {
		entry := get(key)
		require.NoError(t, g.Batch(t.Context(), set(metadataKey, "m3"), entry))
		assert.Equal(t, want, string(entry.Value))
	}
	require.NoError(t, g.Batch(t.Context(), set(metadataKey, "m4"), remove("2")))
	assert.Equal(t, 1, logs.Len())

	d.full = false
	require.ErrorIs(t, g.Batch(t.Context(), set(metadataKey, "m4"), get("4")), errNeverWritten)
	require.NoError(t, g.Close(t.Context()))
	assert.Equal(t, contents{metadataKey: "m4", "3": "a"}, d.contents)
}

func TestADeliveredEntryLeavesTheFileEvenIfNothingFollows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{contents: contents{"1": "a"}}
		require.NoError(t, newGuard(d, zap.NewNop()).Batch(t.Context(), set(metadataKey, "m1"), remove("1")))
		time.Sleep(deleteDelay)
		synctest.Wait()
		assert.Equal(t, contents{metadataKey: "m1"}, d.contents)
	})
}

func TestANewEntryGetsTheRoomOfOneJustDelivered(t *testing.T) {
	d := &disk{contents: contents{metadataKey: "m0", "1": "a"}, room: 2}
	g := newGuard(d, zap.NewNop())
	require.NoError(t, g.Batch(t.Context(), set(metadataKey, "m1"), remove("1")))
	require.NoError(t, g.Batch(t.Context(), set(metadataKey, "m2"), set("2", "b")))
	require.ErrorIs(t, g.Batch(t.Context(), set(metadataKey, "m3"), set("3", "c")), syscall.ENOSPC)
	assert.Equal(t, contents{metadataKey: "m2", "2": "b"}, d.contents)
}

func TestBatchesOfAnUnknownShapePassThrough(t *testing.T) {
	for name, ops := range map[string][]*storage.Operation{
		"a delete with no fetch before it": {remove("1")},
		"other metadata":                   {set("qmv1", "m"), remove("1")},
		"other keys":                       {set(metadataKey, "m"), remove("ri"), remove("1")},
	} {
		d := &disk{contents: contents{"1": "a"}, full: true}
		g := newGuard(d, zap.NewNop())
		require.ErrorIs(t, g.Batch(t.Context(), ops...), syscall.ENOSPC, name)
		d.full = false
		require.NoError(t, g.Batch(t.Context(), ops...), name)
		assert.NotContains(t, d.contents, "1", name)
	}
}
