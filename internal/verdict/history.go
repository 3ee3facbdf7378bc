package verdict

import (
	"maps"
	"math"
	"time"
)

// A batch is at fault once it has failed minTries times, minStrikes of them while
// its table worked, and luck cannot explain that. The first bound leaves a short
// blip no chance, and the last saves the batches of a service that fails at random.
const (
	minTries   = 18
	minStrikes = 12
	badLuck    = 1e-12
	// minWitnesses deliveries must have passed a batch before its table is taken
	// to go on working when traffic stops.
	minWitnesses = 3
	// Invalid input gets the same answer each time. So clearStrikes are enough
	// once clearWitnesses have passed and none has needed a retry, and the bad
	// batches of one sender do not tie up every consumer of a queue.
	clearStrikes   = 2
	clearWitnesses = 10
)

const (
	// memory is about how many deliveries the flakiness looks back on.
	memory     = 16
	negligible = 0.001
	// forgetAfter is when an exporter is taken to have given up on a batch.
	forgetAfter = 15 * time.Minute
	maxHeld     = 4096
)

// history is what has lately become of the exports to one table.
type history struct {
	held map[uint64]*heldBatch
	// lastDelivery is the latest start of an export that was delivered. One that
	// began before a failure says nothing about the time after it.
	lastDelivery uint64
	deliveries   int
	// newFailures counts the batches that have begun to fail since the last delivery.
	newFailures int
	// flakiness is the share of recent deliveries that had failed before, which
	// is the chance that a good batch fails.
	flakiness float64
	// invalidSince is the first refusal as invalid since the last delivery.
	invalidSince time.Time
	swept        time.Time
}

type heldBatch struct {
	invalid        bool
	tries, strikes int
	// overtaken counts the tries before which another batch was delivered.
	overtaken int
	// deliveriesBefore is the table's count when the batch first failed.
	deliveriesBefore int
	lastFailure      uint64
	lastTried        time.Time
}

// fail records a failure at the moment now, and reports whether the batch is at fault.
func (h *history) fail(fingerprint uint64, known, invalid bool, now uint64) bool {
	batch := h.held[fingerprint]
	if !known || batch == nil || batch.invalid != invalid {
		h.newFailures++
		if h.sweep(); known && len(h.held) < maxHeld {
			h.held[fingerprint] = &heldBatch{invalid: invalid, tries: 1, deliveriesBefore: h.deliveries, lastFailure: now, lastTried: time.Now()}
		}
		return false
	}
	justOvertaken := h.lastDelivery >= batch.lastFailure
	if justOvertaken {
		batch.overtaken++
	}
	batch.tries++
	batch.lastFailure, batch.lastTried = now, time.Now()
	if !justOvertaken && !h.presumedWorking(batch) {
		return false
	}
	if batch.strikes++; !h.blames(batch) {
		return false
	}
	delete(h.held, fingerprint)
	return true
}

// presumedWorking stands in for a delivery since the batch's last try. An outage
// can begin at any time, so an internal error needs more witnesses, and the new
// failures are a vote against.
func (h *history) presumedWorking(batch *heldBatch) bool {
	return batch.invalid && batch.overtaken > 0 ||
		batch.overtaken > h.newFailures && h.deliveries-batch.deliveriesBefore >= minWitnesses
}

func (h *history) blames(batch *heldBatch) bool {
	if batch.invalid && h.flakiness == 0 && batch.strikes >= clearStrikes && h.deliveries-batch.deliveriesBefore >= clearWitnesses {
		return true
	}
	return batch.tries >= minTries && batch.strikes >= minStrikes && math.Pow(h.flakiness, float64(batch.overtaken)) <= badLuck
}

// refuseInvalid returns how long the table has refused everything as invalid.
func (h *history) refuseInvalid() time.Duration {
	if h.invalidSince.IsZero() {
		h.invalidSince = time.Now()
	}
	return time.Since(h.invalidSince)
}

func (h *history) deliver(fingerprint, began uint64) {
	h.deliveries++
	if h.flakiness -= h.flakiness / memory; h.flakiness < negligible {
		h.flakiness = 0
	}
	if h.held[fingerprint] != nil {
		delete(h.held, fingerprint)
		h.flakiness += 1.0 / memory
	}
	h.lastDelivery, h.newFailures, h.invalidSince = max(h.lastDelivery, began), 0, time.Time{}
	h.sweep()
}

func (h *history) sweep() {
	if now := time.Now(); now.Sub(h.swept) > time.Minute {
		h.swept = now
		maps.DeleteFunc(h.held, func(_ uint64, batch *heldBatch) bool { return now.Sub(batch.lastTried) > forgetAfter })
	}
}

// calm reports whether nothing is left to remember.
func (h *history) calm() bool { return len(h.held) == 0 && h.flakiness == 0 }
