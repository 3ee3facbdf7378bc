package queue_test

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// contender is a config of the Zerobus route.
type contender struct {
	name     string
	config   production.Config
	overlays []string
}

var (
	shipped  = contender{name: "shipped", config: production.Zerobus}
	released = contender{name: "released", config: production.Zerobus.Released()}
	// inMemory acknowledges at once and batches on the way out. Its queue is small
	// and blocks when full, so that senders cannot run far ahead of delivery.
	inMemory = contender{name: "memory", config: production.Zerobus.Released(), overlays: []string{
		"exporters::otlp_grpc/traces::sending_queue: {storage: null, queue_size: 33554432, block_on_overflow: true}",
	}}
)

// run is a running contender, with stand-ins of its own.
type run struct {
	*stage.Stage
	b *testing.B
	// peakAnonymous is the most memory seen that the kernel could not have reclaimed.
	peakAnonymous float64
}

// start returns a collector that has delivered a first batch.
func (c contender) start(b *testing.B, wrapper ...string) *run {
	b.Helper()
	s, err := stage.New(databricks.Options{TLS: true})
	require.NoError(b, err)
	b.Cleanup(s.Close)
	options, err := c.config.Options(s, c.overlays...)
	require.NoError(b, err)
	options.Wrapper = wrapper
	// Every contender gets the same. GOGC=100 measures with Go's default.
	options.Env = append(options.Env, "GOGC="+cmp.Or(os.Getenv("GOGC"), production.GOGC))
	s.Collector, err = rig.StartCollector(b.Context(), options)
	require.NoError(b, err)
	r := &run{Stage: s, b: b}
	require.NoError(b, s.Collector.Send(b.Context(), rig.NewBatch(databricks.Traces, 1)))
	r.awaitSpans(1)
	return r
}

func (r *run) spans() int { return r.Databricks.Rows(r.Tables.Traces) }

func (r *run) awaitSpans(count int) {
	r.b.Helper()
	ctx, cancel := context.WithTimeout(r.b.Context(), 10*time.Minute)
	defer cancel()
	require.NoError(r.b, rig.Until(ctx, func() bool {
		r.sampleMemory()
		return r.spans() >= count
	}))
}

func (r *run) metric(name string) float64 {
	r.b.Helper()
	metrics, err := r.Collector.Metrics(r.b.Context())
	require.NoError(r.b, err)
	return metrics.Sum(name)
}

func (r *run) sampleMemory() { r.peakAnonymous = max(r.peakAnonymous, r.mebibytes("RssAnon")) }

// mebibytes reads a field of the process's status. It is 0 except on Linux.
func (r *run) mebibytes(field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.Collector.PID()))
	match := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64)
	return kibibytes / 1024
}

// reportMemory gives two peaks: the resident one also counts the queue's mapped file.
func (r *run) reportMemory(prefix string) {
	if r.peakAnonymous > 0 {
		r.b.ReportMetric(r.peakAnonymous, prefix+"peak-anon-MiB")
		r.b.ReportMetric(r.mebibytes("VmHWM"), prefix+"peak-rss-MiB")
	}
}
