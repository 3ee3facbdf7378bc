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
)

const (
	// memory is about how many deliveries the flakiness looks back on.
	memory = 16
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
	tries, strikes int
	// overtaken counts the tries before which another batch was delivered.
	overtaken   int
	lastFailure uint64
	lastTried   time.Time
}

// fail records a failure at the moment now, and reports whether the batch is at fault.
func (h *history) fail(fingerprint uint64, known bool, now uint64) bool {
	batch := h.held[fingerprint]
	if !known || batch == nil {
		h.newFailures++
		if h.sweep(); known && len(h.held) < maxHeld {
			h.held[fingerprint] = &heldBatch{tries: 1, lastFailure: now, lastTried: time.Now()}
		}
		return false
	}
	justOvertaken := h.lastDelivery >= batch.lastFailure
	if justOvertaken {
		batch.overtaken++
	}
	// When traffic stops, the table is taken to go on working, unless more
	// batches have begun to fail than have been seen to pass this one.
	if justOvertaken || batch.overtaken > h.newFailures {
		batch.strikes++
	}
	batch.tries++
	batch.lastFailure, batch.lastTried = now, time.Now()
	if batch.tries < minTries || batch.strikes < minStrikes || math.Pow(h.flakiness, float64(batch.strikes)) > badLuck {
		return false
	}
	delete(h.held, fingerprint)
	return true
}

// refuseInvalid returns how long the table has refused everything as invalid.
func (h *history) refuseInvalid() time.Duration {
	if h.invalidSince.IsZero() {
		h.invalidSince = time.Now()
	}
	return time.Since(h.invalidSince)
}

func (h *history) deliver(fingerprint, began uint64) {
	h.flakiness -= h.flakiness / memory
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
func (h *history) calm() bool { return len(h.held) == 0 && h.flakiness < 0.001 }
