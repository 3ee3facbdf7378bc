// Package queue_test drills the queue of the production configs: what a sender
// was told is safe must arrive, whatever happens to the collector.
package queue_test

import (
	"context"
	"net/http"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

const patience = time.Minute

var signals = []databricks.Signal{databricks.Traces, databricks.Logs, databricks.Metrics}

func TestMain(m *testing.M) {
	rig.IsolateProcess()
	os.Exit(m.Run())
}

// drill is a stage that remembers every batch that a collector acknowledged.
type drill struct {
	*stage.Stage
	t      *testing.T
	config production.Config

	mu           sync.Mutex
	acknowledged map[databricks.Signal][]string
}

func newDrill(t *testing.T, config production.Config) *drill {
	t.Helper()
	t.Parallel()
	s, err := stage.New(databricks.Options{TLS: true})
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return &drill{Stage: s, t: t, config: config, acknowledged: map[databricks.Signal][]string{}}
}

func onEachRoute(t *testing.T, test func(*testing.T, *drill)) {
	t.Helper()
	t.Parallel()
	for _, config := range []production.Config{production.Workspace, production.Zerobus} {
		t.Run(config.Route, func(t *testing.T) { test(t, newDrill(t, config)) })
	}
}

func needSignals(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
}

func (d *drill) options(config production.Config, overlays ...string) rig.CollectorOptions {
	d.t.Helper()
	options, err := config.Options(d.Stage, overlays...)
	require.NoError(d.t, err)
	return options
}

// collector returns one that is not running yet, and ends it with the test.
func (d *drill) collector(options rig.CollectorOptions) *rig.Collector {
	d.t.Helper()
	c, err := rig.NewCollector(options)
	require.NoError(d.t, err)
	d.t.Cleanup(func() {
		c.Kill()
		if d.t.Failed() {
			d.t.Log(rig.Abridge(c.Log()))
		}
	})
	return c
}

func (d *drill) start(options rig.CollectorOptions) *rig.Collector {
	d.t.Helper()
	c := d.collector(options)
	require.NoError(d.t, c.Restart(d.t.Context()))
	return c
}

func (d *drill) offer(c *rig.Collector, batch rig.Batch) error {
	err := c.Send(d.t.Context(), batch)
	if err == nil {
		d.expect(batch)
	}
	return err
}

func (d *drill) expect(batch rig.Batch) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.acknowledged[batch.Signal] = append(d.acknowledged[batch.Signal], batch.ID)
}

// send has many senders at once hand over small batches, a signal each in turn.
func (d *drill) send(c *rig.Collector, senders, each int) {
	var sending sync.WaitGroup
	for i := range senders {
		sending.Go(func() {
			for range each {
				assert.NoError(d.t, d.offer(c, rig.NewBatch(signals[i%len(signals)], 1)))
			}
		})
	}
	sending.Wait()
}

// fill sends spans of a size until the collector asks the sender to retry.
func (d *drill) fill(c *rig.Collector, size int) {
	d.t.Helper()
	for range 500 {
		if err := d.offer(c, rig.NewBatch(databricks.Traces, 1, padding(size))); err != nil {
			var refusal *rig.RefusalError
			require.ErrorAs(d.t, err, &refusal)
			require.Equal(d.t, http.StatusServiceUnavailable, refusal.Status)
			require.Positive(d.t, d.sent())
			return
		}
	}
	d.t.Fatal("the collector never pushed back")
}

// padding is an attribute of about size bytes. It is quick to gzip, and the queue
// does not compress it.
func padding(size int) *commonpb.KeyValue { return rig.Attribute("padding", strings.Repeat("x", size)) }

func (d *drill) sent() (count int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, ids := range d.acknowledged {
		count += len(ids)
	}
	return count
}

func (d *drill) missing() (count int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i, table := range d.Tables.All() {
		count += len(d.Databricks.Missing(table, d.acknowledged[signals[i]]))
	}
	return count
}

func (d *drill) await(what string, done func() bool) {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), patience)
	defer cancel()
	err := rig.Until(ctx, done)
	require.NoError(d.t, err, "waiting for %s, with %d of %d batches missing", what, d.missing(), d.sent())
}

func (d *drill) awaitDelivery() {
	d.t.Helper()
	d.await("every acknowledged batch", func() bool { return d.missing() == 0 })
}

func (d *drill) beginOutage() { d.Databricks.Ingest.Fail(databricks.Outage()) }
func (d *drill) endOutage()   { d.Databricks.Ingest.Recover() }
