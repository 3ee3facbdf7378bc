package fault

import (
	"maps"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxSites bounds a Tracker, since the names of sites come from requests.
	maxSites = 4096
	// An intermittent fault that returns within quietFor of its end is reported
	// again only once it has lasted for steadyAfter.
	quietFor    = time.Minute
	steadyAfter = 10 * time.Second
)

// Cause is what makes two errors the same fault.
type Cause struct {
	Kind, Detail string
	// Intermittent marks a fault that can alternate with success many times a second.
	Intermittent bool
}

// Tracker turns the results at many sites into one start and one end for each
// fault. It is safe for concurrent use, and the hooks, which may be nil, never overlap.
type Tracker[Site comparable, Err error] struct {
	Started func(err Err)
	Ended   func(err Err, lasted time.Duration)

	// count is len(failing), so that a success takes no lock while all is well.
	count atomic.Int64

	mu      sync.Mutex
	failing map[Site]Cause
	open    map[Cause]*openFault[Err]
	ended   map[Cause]time.Time
}

type openFault[Err error] struct {
	first    Err
	since    time.Time
	sites    int
	reported bool
}

// Fail records that a site's latest result is err.
func (t *Tracker[Site, Err]) Fail(at Site, cause Cause, err Err) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failing == nil {
		t.failing, t.open, t.ended = map[Site]Cause{}, map[Cause]*openFault[Err]{}, map[Cause]time.Time{}
	}
	old, wasFailing := t.failing[at]
	if !wasFailing && len(t.failing) >= maxSites {
		return
	}
	t.failing[at] = cause
	t.count.Store(int64(len(t.failing)))
	t.enter(cause, err)
	// Leaving after entering means that a change of cause never looks like health.
	if wasFailing {
		t.leave(old)
	}
}

// Clear records that a site works.
func (t *Tracker[Site, Err]) Clear(at Site) {
	if t.Healthy() {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if old, wasFailing := t.failing[at]; wasFailing {
		delete(t.failing, at)
		t.count.Store(int64(len(t.failing)))
		t.leave(old)
	}
}

// Healthy reports whether no site is failing.
func (t *Tracker[Site, Err]) Healthy() bool { return t.count.Load() == 0 }

// CauseAt returns why a site is failing, or the zero Cause.
func (t *Tracker[Site, Err]) CauseAt(at Site) Cause {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.failing[at]
}

func (t *Tracker[Site, Err]) enter(cause Cause, err Err) {
	fault := t.open[cause]
	if fault == nil {
		fault = &openFault[Err]{first: err, since: time.Now()}
		t.open[cause] = fault
	}
	fault.sites++
	if fault.reported || time.Since(t.ended[cause]) < quietFor && time.Since(fault.since) < steadyAfter {
		return
	}
	if fault.reported = true; t.Started != nil {
		t.Started(fault.first)
	}
}

func (t *Tracker[Site, Err]) leave(cause Cause) {
	fault := t.open[cause]
	if fault.sites--; fault.sites > 0 {
		return
	}
	delete(t.open, cause)
	if cause.Intermittent {
		maps.DeleteFunc(t.ended, func(_ Cause, at time.Time) bool { return time.Since(at) >= quietFor })
		t.ended[cause] = time.Now()
	}
	if fault.reported && t.Ended != nil {
		t.Ended(fault.first, time.Since(fault.since))
	}
}
