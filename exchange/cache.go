package exchange

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
	"time"
)

const maxTokens = 1024

// order says which token to fetch.
type order struct {
	scope scope
	// current is the token in use, and rejected the last that Databricks rejected.
	// Either may be nil.
	current, rejected *grant
}

// fetchFunc gets a token, or returns want.current to say that none would be better.
type fetchFunc func(ctx context.Context, want order) (*grant, *Error)

// cache holds one [slot] for each scope, and what the slots share.
type cache struct {
	fetch               fetchFunc
	timeout, maxBackoff time.Duration
	onExchange          func(time.Duration, *Error)
	faults              *faults

	// slots is copied on write, so that readers take no lock.
	slots atomic.Pointer[map[scope]*slot]
	// workspace is slots' entry for the zero scope, or nil. Most requests want it.
	workspace atomic.Pointer[slot]
	// pause, while it lasts, keeps every slot off the network.
	pause atomic.Pointer[pause]

	// ctx belongs to the fetches, so that no caller's cancellation fails another.
	ctx     context.Context
	cancel  context.CancelFunc
	fetches sync.WaitGroup

	// mu serialises changes to slots. It is taken before a slot's lock.
	mu sync.Mutex
}

// pause follows a transient error. Without it, the load on a sick server would
// grow with the number of tables, and Retry-After would bind only one of them.
type pause struct {
	until time.Time
	cause *Error
}

func newCache(fetch fetchFunc, limits settings, faults *faults, onExchange func(time.Duration, *Error)) *cache {
	c := &cache{fetch: fetch, timeout: limits.timeout, maxBackoff: limits.maxBackoff, faults: faults, onExchange: onExchange}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.slots.Store(&map[scope]*slot{})
	return c
}

func (c *cache) slot(key scope) *slot {
	if s := c.workspace.Load(); s != nil && key == (scope{}) {
		return s
	}
	if s := (*c.slots.Load())[key]; s != nil {
		return s
	}
	return c.addSlot(key)
}

func (c *cache) addSlot(key scope) *slot {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := (*c.slots.Load())[key]; s != nil {
		return s
	}
	slots := maps.Clone(*c.slots.Load())
	if len(slots) == maxTokens {
		oldest := leastRecentlyUsed(slots)
		delete(slots, oldest.scope)
		oldest.retire()
	}
	s := &slot{cache: c, scope: key}
	s.lastUsed.Store(time.Now().Unix())
	slots[key] = s
	c.slots.Store(&slots)
	c.workspace.Store(slots[scope{}])
	return s
}

func leastRecentlyUsed(slots map[scope]*slot) *slot {
	var oldest *slot
	for _, s := range slots {
		if oldest == nil || s.lastUsed.Load() < oldest.lastUsed.Load() {
			oldest = s
		}
	}
	return oldest
}

// attempt makes one fetch, unless a pause is on. It returns the least time to
// wait before the next.
func (c *cache) attempt(want order) (fresh *grant, wait time.Duration, err *Error) {
	if p := c.pause.Load(); p != nil && time.Now().Before(p.until) {
		return nil, time.Until(p.until), p.cause
	}
	start := time.Now()
	ctx, cancel := context.WithTimeout(c.ctx, c.timeout)
	defer cancel()
	fresh, err = c.fetch(ctx, want)
	if c.ctx.Err() != nil {
		return nil, 0, errClosed
	}
	if c.onExchange != nil && (err != nil || fresh != want.current) {
		c.onExchange(time.Since(start), err)
	}
	if err == nil {
		return fresh, 0, nil
	}
	if err.Temporary() {
		c.extendPause(&pause{until: time.Now().Add(max(minBackoff, err.RetryAfter)), cause: err})
		return nil, max(minBackoff, err.RetryAfter), err
	}
	return nil, err.RetryAfter, err
}

func (c *cache) extendPause(next *pause) {
	for {
		old := c.pause.Load()
		if old != nil && old.until.After(next.until) || c.pause.CompareAndSwap(old, next) {
			return
		}
	}
}

// remaining returns the least life left among the tokens in use.
func (c *cache) remaining() (least time.Duration, found bool) {
	now := wallNow()
	for _, s := range *c.slots.Load() {
		if left, inUse := s.remaining(now); inUse && (!found || left < least) {
			least, found = left, true
		}
	}
	return least, found
}

func (c *cache) close() {
	c.mu.Lock()
	c.cancel()
	// Taking each slot's lock also orders its last fetches.Go before the Wait.
	for _, s := range *c.slots.Load() {
		s.stop()
	}
	c.mu.Unlock()
	c.fetches.Wait()
}

var errClosed = &Error{Stage: StageExchange, Kind: KindUnavailable, summary: "the token source is closed"}
