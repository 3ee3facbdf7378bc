package drill

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

const (
	held    = "is being held"
	dropped = "is being dropped"
)

// refuse has the table refuse the exports that match, and counts those.
func (r *run) refuse(refusal databricks.Refusal, matches func(ids []string) bool) *atomic.Int64 {
	var count atomic.Int64
	r.Databricks.Refuse(r.Tables.Traces, func(ids []string) *databricks.Refusal {
		if !matches(ids) {
			return nil
		}
		count.Add(1)
		return &refusal
	})
	return &count
}

func everything([]string) bool { return true }

func (r *run) acceptAgain() {
	r.Databricks.Refuse(r.Tables.Traces, nil)
	r.send(5)
	r.settle()
}

func (r *run) refusals(verdict string) int {
	metrics, err := r.Collector.Metrics(r.ctx)
	r.must(err)
	return int(metrics.Sum("otelcol_databricksauth_refusals", `table="`+r.Tables.Traces+`"`, `verdict="`+verdict+`"`))
}

func (r *run) expectOneLine(parts ...string) {
	lines := len(r.Collector.LogLines(append(parts, "Fix: ")...))
	r.expect(lines == 1, "one line of the log has %q and a fix, not %d", parts, lines)
}

// refusedForAWhile has ingestion answer every export with a row of its error table.
func refusedForAWhile(name string, refusal databricks.Refusal) Drill {
	return Drill{Name: "ingestion: " + name, production: true, act: func(r *run) {
		r.warmUp()
		refused := r.refuse(refusal, everything)
		r.sendUntil("an export is refused", func() bool { return refused.Load() > 0 })
		r.sendFor(5 * time.Second)
		r.expect(!r.landed(), "batches wait while they are refused")
		r.acceptAgain()
		r.expectOneLine(held, refusal.Message)
		r.expect(r.refusals("held") == int(refused.Load()) && r.refusals("dropped") == 0, "each of %d refusals counts as held", refused.Load())
	}}
}

func halfFail() Drill {
	return Drill{Name: "ingestion: half of all requests get 500", production: true, brisk: true, act: func(r *run) {
		r.warmUp()
		random := rand.New(rand.NewPCG(8693, 11))
		refused := r.refuse(databricks.InternalError, func([]string) bool { return random.IntN(2) == 0 })
		r.sendUntil("many requests fail", func() bool { return refused.Load() > 60 })
		r.settle()
		r.expectOneLine(held)
	}}
}

func oneBadBatch(name string, refusal databricks.Refusal) Drill {
	return Drill{Name: "one batch is always refused: " + name, production: true, brisk: true, loses: true, act: func(r *run) {
		r.warmUp()
		var bad []string
		tries := r.refuse(refusal, func(ids []string) bool {
			if bad == nil {
				bad = ids
			}
			return slices.Contains(ids, bad[0])
		})
		r.burst(1)
		r.expect(r.within(func() bool { return tries.Load() > 0 }), "the batch is refused")
		r.send(10)
		r.settle()
		r.expect(r.Missing() == 1, "only that batch is lost, not %d", r.Missing())
		r.expect(tries.Load() <= 20, "it is dropped within 20 tries, not %d", tries.Load())
		r.expect(r.refusals("dropped") == 1, "it is counted")
		r.expectOneLine(dropped, refusal.Message)
	}}
}

func invalidPastTheTimeout() Drill {
	return Drill{
		Name: "every batch is invalid for longer than refusal_timeout", production: true, brisk: true, loses: true,
		settings: []string{"refusal_timeout: 2s"},
		act: func(r *run) {
			r.warmUp()
			r.refuse(databricks.InvalidInput, everything)
			r.sendUntil("batches are dropped", func() bool { return r.refusals("dropped") > 0 })
			r.settle()
			lost := r.Missing()
			r.acceptAgain()
			r.expect(r.Missing() == lost, "the good batches that follow arrive")
			r.expect(r.refusals("held") > 0, "the first are held")
			r.expectOneLine(dropped, "refusal_timeout (2s)")
		},
	}
}
