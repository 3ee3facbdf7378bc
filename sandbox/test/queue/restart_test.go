package queue_test

import (
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

// underLoad calls end while senders are busy.
func (d *drill) underLoad(c *rig.Collector, end func()) {
	var sending sync.WaitGroup
	for i := range 30 {
		sending.Go(func() {
			for err := error(nil); err == nil; {
				err = d.offer(c, rig.NewBatch(signals[i%len(signals)], 5))
			}
		})
	}
	enough := d.sent() + 100
	d.await("load", func() bool { return d.sent() > enough })
	end()
	sending.Wait()
}

func TestAStopOrAKillUnderLoadLosesNothing(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		c := d.start(d.options(d.config))
		for _, databricksIs := range []func(){d.endOutage, d.beginOutage} {
			databricksIs()
			for _, end := range []func(){c.Kill, func() { require.NoError(t, c.Stop()) }} {
				d.underLoad(c, end)
				require.NoError(t, c.Restart(t.Context()))
			}
		}
		require.Positive(t, d.missing())
		d.endOutage()
		d.awaitDelivery()
	})
}

// interruptStarts ends one start after another, just as each queue in turn
// rewrites the entries that were in flight.
func (d *drill) interruptStarts(c *rig.Collector) {
	d.t.Helper()
	const rewriting = "Fetching items left for dispatch"
	for _, end := range []func(){c.Kill, func() { _ = c.Stop() }} { // During start-up, SIGTERM is no orderly exit.
		for queue := range signals {
			earlier := len(c.LogLines(rewriting))
			require.NoError(d.t, c.Launch(d.t.Context()))
			d.await("a queue to open", func() bool { return len(c.LogLines(rewriting)) > earlier+queue || c.Ready() })
			end()
		}
	}
	require.NotEmpty(d.t, c.LogLines(rewriting))
}

func TestAStopOrAKillDuringStartUpLosesNothing(t *testing.T) {
	needSignals(t)
	t.Parallel()
	for name, writer := range map[string]production.Config{"shipped": production.Zerobus, "released": production.Zerobus.Released()} {
		t.Run("a backlog of the "+name+" config", func(t *testing.T) {
			d := newDrill(t, production.Zerobus)
			d.beginOutage()
			c := d.start(d.options(writer))
			d.send(c, 30, 12)
			require.NoError(t, c.Stop())

			// A slow disk widens the moments at risk, where it can be had.
			options := d.options(d.config)
			options.Wrapper, _ = rig.SlowDisk(t.Context())
			d.interruptStarts(d.collector(options))

			d.endOutage()
			d.start(d.options(d.config))
			d.awaitDelivery()
		})
	}
}

func TestChangingRouteTakesTheBacklogAlong(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		other := production.Workspace
		if d.config == other {
			other = production.Zerobus
		}
		d.beginOutage()
		for _, config := range []production.Config{d.config.Released(), other, d.config} {
			c := d.start(d.options(config))
			d.send(c, 6, 2)
			require.NoError(t, c.Stop())
		}
		d.endOutage()
		c := d.start(d.options(other))
		d.awaitDelivery()
		assert.Empty(t, c.LogLines("left behind"))
	})
}

func TestAQueueThatNoExporterReadsIsNamedInTheLog(t *testing.T) {
	d := newDrill(t, production.Zerobus)
	d.start(d.options(d.config)).Kill()
	stray := filepath.Join(production.QueueDirectory(d.Stage), "exporter_otlp_http_traces_traces")
	require.NoError(t, os.WriteFile(stray, nil, 0o600))
	assert.Len(t, d.start(d.options(d.config)).LogLines("\twarn\t", "left behind", filepath.Base(stray)), 1)
}

func TestANewCollectorWaitsForTheOldOnesLock(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		d.beginOutage()
		old := d.start(d.options(d.config))
		d.send(old, 6, 1)

		next := d.collector(d.options(d.config))
		require.NoError(t, next.Launch(t.Context()))
		d.await("the new collector's extensions", func() bool { return len(next.LogLines("Extension started", "health_check")) > 0 })
		// Left alone, file_storage gives up after a second.
		require.NoError(t, rig.Sleep(t.Context(), 2*time.Second))
		require.True(t, next.Running())
		status, _, err := next.Health(t.Context())
		require.NoError(t, err)
		assert.Equal(t, http.StatusServiceUnavailable, status)

		d.send(old, 6, 1)
		require.NoError(t, old.Stop())
		d.endOutage()
		d.await("the new collector", next.Ready)
		d.send(next, 6, 1)
		d.awaitDelivery()
	})
}

func TestAQueueWrittenByTheReleasedConfigDrains(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		d.beginOutage()
		released := d.start(d.options(d.config.Released()))
		d.send(released, 30, 5)
		// The released config stored a request whole, and split it on the way out.
		large := largeRequest()
		require.NoError(t, d.offer(released, large))
		released.Kill()

		exports := d.countExports(large)
		d.endOutage()
		d.start(d.options(d.config))
		d.awaitDelivery()
		d.await("every row", func() bool { return d.Databricks.Rows(d.Tables.Logs) >= 50+11 })
		assert.GreaterOrEqual(t, exports.Load(), int64(3))
	})
}
