// Package queue_test measures the production queue, beside its first release and
// an in-memory queue. The senders and the stand-ins share the collector's machine.
package queue_test

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func TestMain(m *testing.M) {
	rig.IsolateProcess()
	os.Exit(m.Run())
}

// BenchmarkSlowDisk offers a steady rate while each sync takes 2.7 ms longer.
func BenchmarkSlowDisk(b *testing.B) {
	const length = 8 * time.Second
	slowDisk, err := rig.SlowDisk(b.Context())
	if err != nil {
		b.Skip(err)
	}
	for _, rate := range []int{1000, 2000} {
		l := newLoad(200, 10, rate)
		for _, c := range []contender{shipped, released, inMemory} {
			b.Run(fmt.Sprintf("%d-a-second/%s", rate, c.name), func(b *testing.B) {
				r := c.start(b, slowDisk...)
				began := time.Now()
				latencies := r.offer(l, lasting(length))
				seconds := time.Since(began).Seconds()
				require.NotEmpty(b, latencies)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(len(latencies))/seconds, "acknowledged/s")
				b.ReportMetric(float64(r.spans()/l.spans)/seconds, "delivered/s")
				b.ReportMetric(float64(latencies[len(latencies)*99/100].Milliseconds()), "p99-ms")
				r.reportMemory("")
			})
		}
	}
}

// BenchmarkLocalDisk sends as fast as the collector answers. A round ends when
// all of its spans are in the table, and the contenders take turns.
func BenchmarkLocalDisk(b *testing.B) {
	const rounds, spansInARound = 5, 300_000
	for _, l := range []load{newLoad(200, 100, 0), newLoad(16, 512, 0)} {
		b.Run(fmt.Sprintf("%d-senders-of-%d-spans", l.senders, l.spans), func(b *testing.B) {
			contenders := []contender{shipped, inMemory, released}
			runs, rates := map[string]*run{}, map[string][]float64{}
			for _, c := range contenders {
				runs[c.name] = c.start(b)
			}
			for range rounds {
				for _, c := range contenders {
					rates[c.name] = append(rates[c.name], runs[c.name].deliver(l, spansInARound))
				}
				slices.Reverse(contenders)
			}
			b.ReportMetric(0, "ns/op")
			for name, r := range runs {
				b.ReportMetric(median(rates[name]), name+"-spans/s")
				r.reportMemory(name + "-")
			}
			ratios := make([]float64, rounds)
			for round := range ratios {
				ratios[round] = rates[shipped.name][round] / rates[inMemory.name][round]
			}
			b.ReportMetric(median(ratios), "shipped/memory")
		})
	}
}

// deliver returns the spans a second that reached the table.
func (r *run) deliver(l load, spans int) float64 {
	before, began := r.spans(), time.Now()
	acknowledged := len(r.offer(l, func(request int, _ time.Duration) bool { return request*l.spans < spans })) * l.spans
	// The clock stops at 97%, since the last batch of a contender that batches on
	// the way out waits for its timeout.
	r.awaitSpans(before + acknowledged*97/100)
	rate := float64(r.spans()-before) / time.Since(began).Seconds()
	r.awaitSpans(before + acknowledged)
	return rate
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkDrain queues a backlog during an outage, and times its delivery from
// the first export that succeeds.
func BenchmarkDrain(b *testing.B) {
	l := newLoad(16, 512, 0)
	for _, megabytes := range []int{100, 1000} {
		for _, disk := range []string{"local", "slow"} {
			b.Run(fmt.Sprintf("%dMB/%s", megabytes, disk), func(b *testing.B) {
				var wrapper []string
				if disk == "slow" {
					var err error
					if wrapper, err = rig.SlowDisk(b.Context()); err != nil {
						b.Skip(err)
					}
				}
				shipped.start(b, wrapper...).drain(l, megabytes*1e6/len(l.requests[0].Body))
			})
		}
	}
}

func (r *run) drain(l load, requests int) {
	before := r.spans()
	r.Databricks.Ingest.Fail(databricks.Outage())
	require.Len(r.b, r.offer(l, func(request int, _ time.Duration) bool { return request < requests }), requests)
	r.b.ReportMetric(r.metric("otelcol_exporter_queue_size")/1e6, "queued-MB")
	r.b.ReportMetric(r.diskMegabytes(), "disk-MB")
	r.Databricks.Ingest.Recover()
	r.awaitSpans(before + 1)
	began := time.Now()
	r.awaitSpans(before + requests*l.spans)
	r.b.ReportMetric(0, "ns/op")
	r.b.ReportMetric(time.Since(began).Seconds(), "drain-s")
	r.reportMemory("")
}

func (r *run) diskMegabytes() (total float64) {
	files, err := os.ReadDir(production.QueueDirectory(r.Stage))
	require.NoError(r.b, err)
	for _, file := range files {
		info, err := file.Info()
		require.NoError(r.b, err)
		total += float64(info.Size()) / 1e6
	}
	return total
}
