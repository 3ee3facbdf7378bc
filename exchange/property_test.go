package exchange

import (
	"flag"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestScheduleIsOrderedForAnyLifetime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		life := time.Duration(rapid.Int64Range(int64(minLifetime), int64(maxLifetime)).Draw(t, "life"))
		buffer := time.Duration(rapid.Int64Range(1, int64(48*time.Hour)).Draw(t, "buffer"))
		now, g := time.Unix(1e9, 0), newGrant("secret")
		g.schedule(now, life, buffer)

		require.GreaterOrEqual(t, g.RefreshAt.Sub(now), life/2-life/20-1)
		require.True(t, g.RefreshAt.Before(g.UsableUntil))
		require.Equal(t, min(40*time.Second, life/5), g.Expiry.Sub(g.UsableUntil))
		if buffer >= time.Minute {
			planned := max(life/2, life-buffer)
			require.WithinRange(t, g.RefreshAt, now.Add(planned-planned/10), now.Add(planned))
		}
	})
}

// Whatever happens in whatever order, a token that is handed out is alive, a
// healthy world gives one again, and the token endpoint's load stays bounded.
func TestCacheUnderRandomEvents(t *testing.T) {
	type step struct {
		Action string
		Wait   time.Duration
	}
	steps := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) step {
		return step{
			Action: rapid.SampledFrom([]string{"use", "use", "reject", "break", "fix"}).Draw(t, "action"),
			Wait:   time.Duration(rapid.IntRange(0, 200_000).Draw(t, "ms")) * time.Millisecond,
		}
	}), 1, 60)

	rapid.Check(t, func(rt *rapid.T) {
		life := time.Duration(rapid.IntRange(10, 4000).Draw(rt, "life")) * time.Second
		script := steps.Draw(rt, "steps")
		synctest.Test(t, func(t *testing.T) {
			w := newWorld()
			w.jwtLife = life
			source, start := w.source(t), time.Now()
			for _, s := range script {
				switch s.Action {
				case "break":
					w.set(func() { w.onToken = outage })
				case "fix":
					w.set(func() { w.onToken = nil })
				default:
					status := map[string]int{"use": http.StatusOK, "reject": http.StatusUnauthorized}[s.Action]
					_ = source.Send(t.Context(), Destination{}, func(token Token) (Reply, error) {
						require.Greater(t, time.Until(token.Expiry), min(40*time.Second, (life-time.Second)/5))
						return Reply{Status: status}, nil
					})
				}
				time.Sleep(s.Wait)
			}
			w.set(func() { w.onToken = nil })
			time.Sleep(maxBackoff)
			mustToken(t, source)
			require.LessOrEqual(t, w.exchanges(), int(time.Since(start)/time.Second))
		})
	})
}

func FuzzTokenResponse(f *testing.F) {
	f.Add(200, `{"access_token":"secret-value","token_type":"Bearer","expires_in":3599}`, "Sat, 19 Dec 2026 03:00:00 GMT")
	f.Add(200, `{"access_token":"secret-value","expires_in":"1e400"}`, "Mon, 01 Jan 0001 00:00:00 GMT")
	f.Add(400, `{"error":"invalid_grant","error_description":"TOKEN_INVALID \u001b[2J"}`, "")
	f.Add(503, `<html><title>down</title>`, "soon")
	c, err := newClient(newWorld().config())
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, status int, body, date string) {
		now := wallNow()
		got := &answer{status: status, body: []byte(body), header: http.Header{"Date": {date}, "Retry-After": {date}}, sent: now, received: now}
		if status != http.StatusOK {
			require.NotRegexp(t, `\p{Cc}`, federation{client: c}.explainRefusal(got, subject{}, testTable).Error())
			return
		}
		g, failure := c.readGrant(got, subject{})
		if failure != nil {
			require.NotContains(t, failure.Error(), "secret-value")
			return
		}
		require.Regexp(t, `^[!-~]+$`, g.Secret())
		require.True(t, now.Before(g.RefreshAt) && g.RefreshAt.Before(g.UsableUntil) && g.UsableUntil.Before(g.Expiry))
	})
}
