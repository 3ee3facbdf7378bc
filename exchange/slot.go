package exchange

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// slot keeps the token of one scope fresh.
type slot struct {
	cache *cache
	scope scope

	// Readers use these without the lock. Only lastUsed is written without it.
	current  atomic.Pointer[grant]
	rejected atomic.Pointer[grant]
	due      atomic.Int64 // Unix nanoseconds at which the next fetch may start
	lastUsed atomic.Int64 // Unix seconds

	mu       sync.Mutex
	flight   *flight
	timer    *time.Timer
	failures int       // in a row
	lastErr  *Error    // nil unless the last fetch failed
	askAgain time.Time // when a caller with no token may cut the backoff short
	retired  bool      // evicted: it serves the callers it has, and sets no timer

	replacements int // since the last revocation
	replacedAt   time.Time
	holdFor      time.Duration // how long after replacedAt the next must wait
}

// flight is one fetch. Its results are set before done is closed; both are nil
// when it found nothing newer than the token in use.
type flight struct {
	done  chan struct{}
	grant *grant
	err   *Error
}

// get returns a usable token. With one at hand it takes no lock.
func (s *slot) get(ctx context.Context) (*grant, *Error) {
	now := time.Now()
	// Writing once a second at most keeps the cache line shared between cores.
	if second := now.Unix(); s.lastUsed.Load() != second {
		s.lastUsed.Store(second)
	}
	g := s.current.Load()
	if !g.usable(now) {
		return s.await(ctx)
	}
	// The timer is late after a suspend, and off while the slot is idle.
	if now.UnixNano() >= s.due.Load() {
		s.mu.Lock()
		if now.UnixNano() >= s.due.Load() {
			s.start()
		}
		s.mu.Unlock()
	}
	return g, nil
}

func (s *slot) await(ctx context.Context) (*grant, *Error) {
	for {
		f := s.join()
		if f.done != nil {
			select {
			case <-f.done:
			case <-ctx.Done():
				return nil, gaveUp(ctx)
			}
		}
		if f.grant != nil || f.err != nil {
			return f.grant, f.err
		}
	}
}

// join returns the fetch to wait for, or one that has its result already.
func (s *slot) join() *flight {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if g := s.current.Load(); g.usable(now) {
		return &flight{grant: g}
	}
	if s.flight == nil && s.lastErr != nil && now.UnixNano() < s.due.Load() && now.Before(s.askAgain) {
		return &flight{err: s.lastErr}
	}
	if s.start(); s.flight == nil {
		return &flight{err: errClosed}
	}
	return s.flight
}

// start begins a fetch unless one is under way. The caller holds s.mu.
func (s *slot) start() {
	if s.flight != nil || s.cache.ctx.Err() != nil {
		return
	}
	s.stopTimer()
	s.due.Store(math.MaxInt64)
	f := &flight{done: make(chan struct{})}
	s.flight = f
	s.cache.fetches.Go(func() { s.run(f) })
}

func (s *slot) run(f *flight) {
	current := s.current.Load()
	if !current.usable(time.Now()) {
		current = nil
	}
	fresh, leastWait, err := s.cache.attempt(order{scope: s.scope, current: current, rejected: s.rejected.Load()})

	s.mu.Lock()
	defer s.mu.Unlock()
	defer close(f.done)
	s.flight, s.lastErr, f.err = nil, err, err
	switch {
	case err != nil:
		s.failures++
		s.askAgain = time.Now().Add(max(s.cache.maxBackoff, leastWait))
		// Jitter on Retry-After too, or a fleet would come back in one second.
		s.plan(max(retryDelay(s.failures, s.usableFor()), leastWait+jitter(leastWait/10)))
	case fresh == current:
		s.failures = 0
		s.plan(spread(s.usableFor() / 4))
	default:
		s.failures, f.grant = 0, fresh
		s.current.Store(fresh)
		s.plan(time.Until(fresh.RefreshAt))
	}
	if !s.retired && s.cache.ctx.Err() == nil {
		s.cache.faults.set(s.site(), err)
	}
}

// plan sets the time of the next fetch. The caller holds s.mu.
func (s *slot) plan(wait time.Duration) {
	s.due.Store(time.Now().Add(wait).UnixNano())
	if s.retired || s.cache.ctx.Err() != nil {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(wait, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.timer == timer {
			s.onTimer()
		}
	})
	s.timer = timer
}

func (s *slot) onTimer() {
	// The workspace's token is the measure of health, so its failures are
	// retried even when nobody asks.
	if !s.idle(time.Now()) || s.lastErr != nil && s.scope == (scope{}) {
		s.start()
		return
	}
	s.due.Store(0)
	s.cache.faults.set(s.site(), nil)
}

// idle reports whether the slot has gone unused for a token's whole life.
func (s *slot) idle(now time.Time) bool {
	life := assumedLifetime
	if g := s.current.Load(); g != nil {
		life = g.lifetime
	}
	return now.Sub(time.Unix(s.lastUsed.Load()+1, 0)) > life
}

func (s *slot) usableFor() time.Duration {
	if g := s.current.Load(); g != nil {
		return time.Until(g.UsableUntil)
	}
	return 0
}

// remaining is the life left in the slot's token: zero when it has none.
func (s *slot) remaining(now time.Time) (left time.Duration, inUse bool) {
	if g := s.current.Load(); g != nil {
		left = max(g.Expiry.Sub(now), 0)
	}
	return left, !s.idle(now)
}

func (s *slot) site() site { return site{scope: s.scope} }

func (s *slot) retire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retired = true
	s.stopTimer()
	s.cache.faults.set(s.site(), nil)
}

func (s *slot) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopTimer()
}

func (s *slot) stopTimer() {
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
}

func gaveUp(ctx context.Context) *Error {
	return &Error{
		Stage: StageExchange, Kind: KindUnavailable,
		summary: "stopped waiting for a token, which is still being fetched", Err: ctx.Err(),
	}
}
