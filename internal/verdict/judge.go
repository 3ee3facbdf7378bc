package verdict

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// DefaultRefusalTimeout is how long invalid input is held by default.
const DefaultRefusalTimeout = time.Hour

// maxTables bounds the histories, since table names come from requests.
const maxTables = 1024

// Judge decides the fate of exports. It remembers what the recent ones to each
// table came to. The zero value is for a service other than Databricks, and it
// is safe for concurrent use.
type Judge struct {
	// Databricks adds the rules that are Databricks' own.
	Databricks bool
	// DropRejected turns off the holds that only a person can end.
	DropRejected   bool
	RefusalTimeout time.Duration

	// failures counts all failures that were recorded. It orders them and the
	// starts of exports, with no clock and no lock.
	failures atomic.Uint64
	// watched is len(tables), so that a delivery takes no lock while all is well.
	watched atomic.Int64

	mu     sync.Mutex
	tables map[Table]*history
}

// Table is where exports go. Of another service, Name is the path.
type Table struct{ Host, Name string }

// Export is one try at sending a batch.
type Export struct {
	Table Table
	// Batch writes the batch's bytes, by which its next try is recognised. It is
	// called only when that matters. If it is nil or fails, the batch is a stranger.
	Batch Content
	// Began is what [Judge.Now] returned before the export was sent.
	Began uint64
}

// Content is the bytes of a batch.
type Content interface{ WriteBatch(to io.Writer) error }

var batchSeed = maphash.MakeSeed()

func (e Export) fingerprint() (sum uint64, known bool) {
	var hash maphash.Hash
	hash.SetSeed(batchSeed)
	if e.Batch == nil || e.Batch.WriteBatch(&hash) != nil {
		return 0, false
	}
	return hash.Sum64(), true
}

// Now marks the start of an export.
func (j *Judge) Now() uint64 { return j.failures.Load() }

// Ruling is the fate of an export that was not delivered.
type Ruling struct {
	// Drop is false for a hold, after which the exporter must try again.
	Drop bool
	// Summary reads on from "the export". It and Remedy take the rule's place.
	Summary, Remedy string
}

// Decide rules on an export that was not delivered.
func (j *Judge) Decide(export Export, finding Finding) Ruling {
	ruling := Ruling{Summary: finding.Summary, Remedy: finding.Remedy}
	switch finding.Blame {
	case Path, Service:
	case Access, Setup, Setting:
		ruling.Drop = j.DropRejected
	case Credential:
		// A 400 may only be quoting a record that speaks of a token.
		if ruling.Drop = j.DropRejected; !ruling.Drop && (finding.Status == 400 || finding.Code == InvalidArgument) {
			ruling.Drop, _ = j.record(export, false)
		}
	case Batch:
		ruling.Drop = true
	case SetupOrBatch:
		if ruling.Drop = j.DropRejected; ruling.Drop {
			break
		}
		fallthrough
	case ServiceOrBatch:
		timeout := cmp.Or(j.RefusalTimeout, DefaultRefusalTimeout)
		switch atFault, invalidFor := j.record(export, finding.Blame == SetupOrBatch); {
		case atFault:
			ruling.Drop, ruling.Summary = true, ruling.Summary+" on every try, while other exports were delivered"
			ruling.Remedy = "the batch itself is at fault: look for a sender of bad records, such as one with a timestamp of 0"
		case invalidFor >= timeout:
			ruling.Drop, ruling.Summary = true, fmt.Sprintf("%s, and nothing has reached the table for refusal_timeout (%s)", ruling.Summary, timeout)
		}
	}
	return ruling
}

func (j *Judge) record(export Export, invalid bool) (atFault bool, invalidFor time.Duration) {
	fingerprint, known := export.fingerprint()
	j.mu.Lock()
	defer j.mu.Unlock()
	h := j.history(export.Table)
	if invalid {
		invalidFor = h.refuseInvalid()
	}
	return h.fail(fingerprint, known, invalid, j.failures.Add(1)), invalidFor
}

// history needs j.mu held.
func (j *Judge) history(table Table) *history {
	if h := j.tables[table]; h != nil {
		return h
	}
	h := &history{held: map[uint64]*heldBatch{}}
	if j.tables == nil {
		j.tables = map[Table]*history{}
	}
	// A table beyond the limit has no past, so its exports are held.
	if len(j.tables) < maxTables {
		j.tables[table] = h
		j.watched.Store(int64(len(j.tables)))
	}
	return h
}

// Watching reports whether any table has failed lately. While none has, there is
// no need to call [Judge.Delivered].
func (j *Judge) Watching() bool { return j.watched.Load() != 0 }

// Delivered records an export that the service took.
func (j *Judge) Delivered(export Export) {
	j.mu.Lock()
	h := j.tables[export.Table]
	mayBeHeld := h != nil && len(h.held) > 0
	j.mu.Unlock()
	if h == nil {
		return
	}
	var fingerprint uint64
	if mayBeHeld {
		fingerprint, _ = export.fingerprint()
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if h.deliver(fingerprint, export.Began); h.calm() && j.tables[export.Table] == h {
		delete(j.tables, export.Table)
		j.watched.Store(int64(len(j.tables)))
	}
}
