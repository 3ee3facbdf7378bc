package exchange

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestThousandCallersShareOneExchange(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.delay = 800 * time.Millisecond
		source := w.source(t)
		var callers sync.WaitGroup
		for range 1000 {
			callers.Go(func() {
				token, err := source.Token(t.Context())
				if assert.NoError(t, err) {
					assert.Equal(t, "token-1", token.Secret())
				}
			})
		}
		callers.Wait()
		assert.Equal(t, 1, w.exchanges())
	})
}

func TestOneCallersCancellationFailsNoOther(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.delay = 5 * time.Second
		source := w.source(t)
		first, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		var other sync.WaitGroup
		other.Go(func() {
			time.Sleep(time.Millisecond)
			_, err := source.Token(t.Context())
			assert.NoError(t, err)
		})
		_, err := source.Token(first)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		other.Wait()
		assert.Equal(t, 1, w.exchanges())
	})
}

func TestShortTokensRefreshOncePerHalfLifeAndNobodyWaits(t *testing.T) {
	for _, skew := range []time.Duration{0, 10 * time.Minute, -10 * time.Minute} {
		t.Run(skew.String(), func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.delay, w.skew = 800*time.Millisecond, skew
				source := w.source(t)
				mustToken(t, source)
				for range 3600 {
					before := time.Now()
					mustToken(t, source)
					require.Zero(t, time.Since(before))
					time.Sleep(time.Second)
				}
				assert.InDelta(t, 26, w.exchanges(), 2)
			})
		})
	}
}

func TestOutageWhileTheTokenIsUsableIsInvisible(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		first := mustToken(t, source)
		w.set(func() { w.onToken = outage })
		time.AfterFunc(time.Until(first.UsableUntil)-time.Millisecond, func() { w.set(func() { w.onToken = nil }) })

		assert.Zero(t, useFor(t, source, 10*time.Minute))
		assert.Equal(t, []string{"start unavailable", "end unavailable"}, w.log())
	})
}

func TestNoRetryCrowdsOutTheOneAtTheTokensLastMoment(t *testing.T) {
	for failures := 1; failures <= 6; failures++ {
		for usableFor := time.Second; usableFor < time.Minute; usableFor += 50 * time.Millisecond {
			left := usableFor - retryDelay(failures, usableFor)
			require.True(t, left == 0 || left > minBackoff*11/10, "failure %d with %s to go retries with %s to go", failures, usableFor, left)
		}
	}
}

func TestFailuresBackOffWhateverTheTraffic(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.onToken = outage
		source := w.source(t)
		for range 20_000 {
			before := time.Now()
			require.True(t, mustFail(t, source, Destination{}).Temporary())
			require.Zero(t, time.Since(before))
			time.Sleep(10 * time.Millisecond)
		}
		for i, least := range []float64{1, 2, 4, 8, 16, 24, 24, 24} {
			gap := w.times[i+1].Sub(w.times[i]).Seconds()
			assert.True(t, gap >= least && gap <= least*1.25, "gap %d is %v s", i, gap)
		}

		w.set(func() { w.onToken = nil })
		time.Sleep(maxBackoff)
		assert.Equal(t, []string{"start unavailable", "end unavailable"}, w.log(), "it recovers with no caller")
	})
}

func TestRetryAfterBindsEveryTable(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.onToken = answerWith(429, "slow down", "Retry-After", "90")
		source := w.source(t)
		assert.Equal(t, 90*time.Second, mustFail(t, source, Destination{}).RetryAfter)
		w.set(func() { w.onToken = nil })
		for i := range 89 {
			time.Sleep(time.Second)
			_ = mustFail(t, source, Destination{Table: fmt.Sprint("c.s.t", i%3)})
		}
		assert.Equal(t, 1, w.exchanges())

		time.Sleep(maxBackoff + 10*time.Second)
		assert.Equal(t, 5, w.exchanges())
		assert.Equal(t, []string{"start unavailable", "end unavailable"}, w.log(), "four tokens, one fault")
	})
}

func TestSameJWTIsNotExchangedAgain(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.fixedJWT = jwtUntil(time.Now().Add(600*time.Second), 1)
		source := w.source(t)
		assert.Zero(t, useFor(t, source, 480*time.Second))
		assert.Equal(t, 1, w.exchanges())
		assert.Empty(t, w.log())

		// The kubelet renews at four fifths of the life.
		w.set(func() { w.fixedJWT = jwtUntil(time.Now().Add(600*time.Second), 2) })
		time.Sleep(maxBackoff)
		assert.Equal(t, 2, w.exchanges())
	})
}

func TestLongLivedJWTIsExchangedAgainWhenThatGainsTime(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.fixedJWT = jwtUntil(time.Now().Add(24*time.Hour), 1)
		source := w.source(t)
		time.Sleep(time.Until(mustToken(t, source).RefreshAt))
		assert.Equal(t, 2, w.exchanges())
	})
}

func TestJWTThatCannotRenewEndsInAClearError(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.fixedJWT = jwtUntil(time.Now().Add(300*time.Second), 1)
		source := w.source(t)
		assert.Zero(t, useFor(t, source, 299*time.Second))
		assert.LessOrEqual(t, w.exchanges(), 4)

		time.Sleep(2 * time.Second)
		failure := mustFail(t, source, Destination{})
		assert.Equal(t, KindNoIdentity, failure.Kind)
		assert.ErrorContains(t, failure, "the JWT expired at 2000-01-01T00:05:00Z")
	})
}

func TestIdleTokensStopRefreshing(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		mustToken(t, source)
		time.Sleep(24 * time.Hour)
		assert.Equal(t, 3, w.exchanges())
		_, inUse := source.Remaining()
		assert.False(t, inUse)

		assert.Equal(t, "token-4", mustToken(t, source).Secret())
		left, inUse := source.Remaining()
		assert.True(t, inUse)
		assert.InDelta(t, 300, left.Seconds(), 1)
	})
}

func TestIdleTableTakesItsFaultWithIt(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.onToken = answerWith(401, `{"error":"invalid_authorization_details"}`)
		_ = mustFail(t, w.source(t), Destination{Table: testTable})
		time.Sleep(10 * time.Minute)
		settled := w.exchanges()
		time.Sleep(time.Hour)
		assert.Equal(t, settled, w.exchanges())
		assert.Equal(t, []string{"start forbidden " + testTable, "end forbidden " + testTable}, w.log())
	})
}

func TestCallerStartsTheRefreshThatASuspendDelayed(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		mustToken(t, source)
		// Timers stand still during a suspend, while the wall clock runs on.
		source.cache.slot(scope{}).stop()
		time.Sleep(200 * time.Second)
		require.Equal(t, 1, w.exchanges())

		assert.Equal(t, "token-1", mustToken(t, source).Secret())
		assert.Equal(t, 2, w.exchanges())
	})
}

func TestLeastRecentlyUsedTableIsEvicted(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		use := func(i int) {
			_, err := source.TokenFor(t.Context(), Destination{Table: fmt.Sprint("c.s.t", i)})
			require.NoError(t, err)
		}
		use(0)
		use(1)
		time.Sleep(time.Second)
		use(0)
		for i := 2; i <= maxTokens; i++ {
			use(i)
		}
		assert.Len(t, *source.cache.slots.Load(), 1024)
		use(0)
		assert.Equal(t, 1025, w.exchanges())
		use(1)
		assert.Equal(t, 1026, w.exchanges())
	})
}

func TestCloseEndsAFetchAndItsWaiters(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.delay = 20 * time.Second
		source := w.source(t)
		time.AfterFunc(time.Second, source.Close)
		start := time.Now()
		require.ErrorContains(t, mustFail(t, source, Destination{}), "closed")
		assert.Equal(t, time.Second, time.Since(start))
		require.ErrorContains(t, mustFail(t, source, Destination{Table: testTable}), "closed")
		assert.Empty(t, w.log())
	})
}

type providerFunc func(context.Context, string) (string, error)

func (f providerFunc) SubjectToken(ctx context.Context, audience string) (string, error) {
	return f(ctx, audience)
}

func TestProviderThatHangsDoesNotBlockTheNextAttempt(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		hang := make(chan struct{}, 1)
		hang <- struct{}{}
		source, err := New(w.config(), providerFunc(func(ctx context.Context, audience string) (string, error) {
			select {
			case <-hang:
				<-t.Context().Done()
			default:
			}
			return w.SubjectToken(ctx, audience)
		}))
		require.NoError(t, err)
		defer source.Close()

		assert.Equal(t, StageIdentity, mustFail(t, source, Destination{}).Stage)
		time.Sleep(2 * time.Second)
		mustToken(t, source)
	})
}

func TestCachedTokenCostsNoAllocationAndNoLock(t *testing.T) {
	source := newWorld().source(t)
	to := Destination{Table: testTable, Host: "42.zerobus.us-east-1.cloud.databricks.com"}
	_, err := source.TokenFor(t.Context(), to)
	require.NoError(t, err)

	slot := source.cache.slot(to.scope())
	for _, lock := range []*sync.Mutex{&source.cache.mu, &slot.mu} {
		lock.Lock()
		t.Cleanup(lock.Unlock)
	}
	ctx := t.Context()
	assert.Zero(t, testing.AllocsPerRun(100, func() { _, err = source.TokenFor(ctx, to) }))
	assert.NoError(t, err)
}
