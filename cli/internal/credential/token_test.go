package credential

import (
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func (w *world) token(t *testing.T, request Request) (name string, took time.Duration) {
	t.Helper()
	start := time.Now()
	token, err := w.run().Token(t.Context(), request)
	assert.NoError(t, err) //nolint:testifylint // Other goroutines call this too.
	return string(token.Secret), time.Since(start)
}

func TestAFaultIsWaitedOutOnlyIfItCanPassInTime(t *testing.T) {
	for name, c := range map[string]struct {
		fault        http.HandlerFunc
		lasts        time.Duration
		code         exit.Code
		least, most  time.Duration
		mostAttempts int
	}{
		"a short outage":      {status(503, 0), 2 * time.Second, exit.OK, 2 * time.Second, retryWindow, 4},
		"a long outage":       {status(503, 0), time.Hour, exit.Unreachable, retryWindow, retryWindow + pollInterval, 5},
		"a short Retry-After": {status(429, 6), time.Second, exit.OK, 6 * time.Second, retryWindow, 2},
		"a long Retry-After":  {status(429, 60), time.Second, exit.Unreachable, 0, 0, 1},
		"a refusal":           {status(400, 0), time.Second, exit.Refused, 0, 0, 1},
		"silence":             {silence, time.Hour, exit.Unreachable, 30 * time.Second, 30 * time.Second, 2},
	} {
		for _, method := range []string{config.CacheNone, config.CacheFile} {
			t.Run(name+", cache "+method, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					w := newWorld(t)
					w.cfg.TokenCache.Method = method
					w.fail(c.fault)
					defer time.AfterFunc(c.lasts, func() { w.fail(nil) }).Stop()

					start := time.Now()
					_, err := w.run().Token(t.Context(), Request{})
					assert.Equal(t, c.code, exit.CodeOf(err), err)
					assert.WithinRange(t, time.Now(), start.Add(c.least), start.Add(c.most))
					assert.LessOrEqual(t, w.attempts, c.mostAttempts)
				})
			})
		}
	}
}

func TestACachedTokenIsReplacedBeforeItIsNeeded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		for _, step := range []struct {
			after   time.Duration
			request Request
			want    string
		}{
			{0, Request{}, "1"},
			{100 * time.Second, Request{MinLifetime: 150 * time.Second}, "1"},
			{60 * time.Second, Request{}, "2"},
			{100 * time.Second, Request{MinLifetime: 250 * time.Second}, "3"},
			{time.Second, Request{Force: true}, "4"},
			{time.Hour, Request{}, "5"},
		} {
			time.Sleep(step.after)
			got, _ := w.token(t, step.request)
			require.Equal(t, step.want, got)
		}
		assert.Empty(t, w.warnings)
	})
}

func TestACachedTokenRidesOutAnOutageAndNoLonger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		w.token(t, Request{})
		time.Sleep(200 * time.Second)
		for most, fault := range map[time.Duration]http.HandlerFunc{0: status(503, 0), earlyRefreshWait: silence} {
			w.fail(fault)
			got, took := w.token(t, Request{})
			assert.Equal(t, "1", got)
			assert.Equal(t, most, took)
		}
		assert.Len(t, w.warnings, 2)

		time.Sleep(60 * time.Second)
		_, err := w.run().Token(t.Context(), Request{})
		assert.Equal(t, exit.Unreachable, exit.CodeOf(err))
	})
}

func TestParallelRunsShareOneExchange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		for _, round := range []struct {
			request Request
			want    string
		}{{Request{}, "1"}, {Request{Force: true}, "2"}} {
			var group sync.WaitGroup
			for range 10 {
				group.Go(func() {
					got, _ := w.token(t, round.request)
					assert.Equal(t, round.want, got)
				})
			}
			group.Wait()
		}
	})
}

func TestAStuckProcessDelaysATokenButDoesNotPreventIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		e, err := w.run().findEntry(t.Context(), Request{}.To)
		require.NoError(t, err)
		unlock, err := e.disk.Lock(t.Context(), e.lockName(), 0)
		require.NoError(t, err)
		defer unlock()

		got, took := w.token(t, Request{})
		assert.Equal(t, "1", got)
		assert.Equal(t, lockWait+exchangeTime, took)

		// A token that is only due for an early refresh does not wait at all.
		time.Sleep(200 * time.Second)
		got, took = w.token(t, Request{})
		assert.Equal(t, "1", got)
		assert.Zero(t, took)
	})
}
