package exchange

import (
	"context"
	"time"
)

// fate is what became of a token that Databricks rejected.
type fate int

const (
	// kept: its predecessors were rejected too, so a new one would not help yet.
	kept fate = iota
	// dropped: this rejection removed it.
	dropped
	// gone: an earlier rejection or a refresh had removed it.
	gone
)

// replace drops a rejected token, so that the next get fetches another.
// Replacements are spaced out, or a server that rejects everything would turn
// each request into an exchange. revoked says that the token used to work, so
// that a new one is likely to.
func (s *slot) replace(ctx context.Context, rejected *grant, revoked bool) fate {
	result, hold := s.tryReplace(rejected, revoked)
	// A revoked token's hold is short, and worth waiting out.
	if result != kept || !revoked {
		return result
	}
	select {
	case <-time.After(hold):
		result, _ = s.tryReplace(rejected, revoked)
	case <-ctx.Done():
	}
	return result
}

// tryReplace also returns how much longer a kept token must stay.
func (s *slot) tryReplace(rejected *grant, revoked bool) (fate, time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current.Load() != rejected {
		return gone, 0
	}
	if revoked {
		s.replacements, s.holdFor = 0, min(s.holdFor, minBackoff)
	}
	if hold := s.holdFor - time.Since(s.replacedAt); hold > 0 {
		return kept, hold
	}
	s.replacements++
	s.replacedAt, s.holdFor = time.Now(), min(backoff(s.replacements), s.cache.maxBackoff)
	s.current.Store(nil)
	s.rejected.Store(rejected)
	// Any backoff was paced for a slot that had a token.
	s.lastErr = nil
	return dropped, 0
}
