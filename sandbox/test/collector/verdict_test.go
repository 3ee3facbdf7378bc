package collector_test

import (
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// everyRefusal lists every failure status, or on gRPC every code.
func everyRefusal(route stage.Route) (refusals []databricks.Refusal) {
	if route == stage.ZerobusGRPC {
		for code := codes.Canceled; code <= codes.Unauthenticated; code++ {
			refusals = append(refusals, databricks.Refusal{Code: code})
		}
		return refusals
	}
	for status := 300; status < 600; status++ {
		refusals = append(refusals, databricks.Refusal{Status: status})
	}
	return append(refusals, databricks.TooLarge, databricks.Suspended, databricks.InvalidInput)
}

func TestTheExportersRetryWhatIsHeldAndNotWhatIsDropped(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		require.NoError(t, s.Start(t.Context(), stage.Plan{
			Auth: s.Federation(), Pipelines: s.traces(route), Unqueued: true, Process: rig.CollectorOptions{LogLevel: "info"},
		}))
		var batches []rig.Batch
		refusals, tries := map[string]databricks.Refusal{}, map[string]int{}
		for _, refusal := range everyRefusal(route) {
			batches = append(batches, rig.NewBatch(databricks.Traces, 1))
			refusals[batches[len(batches)-1].ID] = refusal
		}
		s.Databricks.Refuse(s.Tables.Traces, func(ids []string) *databricks.Refusal {
			// Twice, so that a replay cannot pass for the exporter's retry.
			if tries[ids[0]]++; tries[ids[0]] > 2 {
				return nil
			}
			return new(refusals[ids[0]])
		})
		var senders sync.WaitGroup
		for _, batch := range batches {
			senders.Go(func() { _ = s.Collector.Send(t.Context(), batch) }) // The table shows the outcome.
		}
		senders.Wait()
		s.Databricks.Refuse(s.Tables.Traces, nil)

		drops := 0
		for id, refusal := range refusals {
			want := 3
			if refusal.Status == http.StatusRequestEntityTooLarge || refusal.Code == codes.OutOfRange {
				want, drops = 1, drops+1
			}
			assert.Equal(t, want, tries[id], "tries after %+v", refusal)
		}
		assert.Equal(t, len(batches)-drops, s.Databricks.Rows(s.Tables.Traces))
		assert.Equal(t, drops, s.count("otelcol_databricksauth_refusals", `verdict="dropped"`))
	})
}

func TestTheRecordsThatAPartialSuccessRejectsAreCountedAndLoggedOnce(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		require.NoError(t, s.Start(t.Context(), stage.Plan{Auth: s.Federation(), Pipelines: s.AllSignals(route), Unqueued: true}))
		for _, pipeline := range s.AllSignals(route) {
			s.Databricks.Refuse(pipeline.Table, func([]string) *databricks.Refusal {
				return &databricks.Refusal{Rejected: 2, Message: "A timestamp is 0."}
			})
			for range 3 {
				require.NoError(t, s.Collector.Send(t.Context(), rig.NewBatch(pipeline.Signal, 5)))
			}
			assert.Equal(t, 9, s.Databricks.Rows(pipeline.Table))
			assert.Equal(t, 6, s.count("otelcol_databricksauth_rejected_records", `table="`+pipeline.Table+`"`))
			assert.Len(t, s.Collector.LogLines("is being dropped", pipeline.Table, "A timestamp is 0", "Fix: "), 1)
		}
	})
}
