package collector_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"google.golang.org/grpc/codes"

	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func TestOnRejectionDropGivesUpOnARefusedBatch(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		s.start(s.Federation("on_rejection: drop"), s.traces(route)...)
		s.send(databricks.Traces)
		s.awaitDelivery()

		// A revoked token is still replaced, since the replay succeeds.
		s.Databricks.RevokeTokens(databricks.Expired401)
		s.send(databricks.Traces)
		s.awaitDelivery()

		s.Databricks.RemoveGrant(s.ClientID, s.Tables.Traces, "MODIFY")
		s.send(databricks.Traces)
		s.awaitLog("Dropping data")
		s.Databricks.Grant(s.ClientID, s.Tables.Traces, "MODIFY")
		s.send(databricks.Traces)
		s.await("the next batch", func() bool { return s.Databricks.Rows(s.Tables.Traces) == 3 })
		assert.Equal(t, 1, s.Missing())
		assert.Equal(t, 1, s.count("otelcol_exporter_send_failed_spans"))
	})
}

func TestARejectionThatOutlastsTheReplayKeepsTheBatch(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		rejection := kit.Answer(http.StatusUnauthorized, "text/plain", "Invalid token")
		if route == stage.ZerobusGRPC {
			rejection = databricks.GRPCStatus(codes.Unauthenticated, "Invalid token")
		}
		s.Databricks.Ingest.Fail(rejection)
		s.start(s.Federation(), s.traces(route)...)
		s.send(databricks.Traces)
		s.await("several attempts", func() bool { return s.Databricks.Ingest.Faulted() >= 6 })
		s.Databricks.Ingest.Recover()
		s.awaitDelivery()
		s.awaitLog(recovered)
		assert.Len(t, s.Collector.LogLines(failing, "credentials rejected"), 1)
	})
}

func TestDatabricksReasonForRefusingAnExportIsLogged(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		s.start(s.Federation(), stage.Pipeline{Route: route, Signal: databricks.Traces, Table: s.Tables.Logs})
		s.send(databricks.Traces)
		assert.Contains(t, s.awaitLog("is being held"), "The schema of table '"+s.Tables.Logs+"' does not fit traces")
		assert.Empty(t, s.Collector.LogLines(failing))
	})
}

func TestAMissingTableIsNamed(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		s.Databricks.RemoveTable(s.Tables.Traces)
		s.start(s.Federation(), s.traces(route)...)
		s.send(databricks.Traces)
		line := s.awaitLog("\terror\t", `"databricksauth"`)
		assert.Regexp(t, "table "+s.Tables.Traces+" (is missing|.*not found)", line)
		assert.NotRegexp(t, "federation policy|credentials rejected", line)
	})
}

func TestAMissingGrantIsNamedAndHoldsBackOnlyItsTable(t *testing.T) {
	onEach(t, allRoutes, func(t *testing.T, s scene, route stage.Route) {
		t.Helper()
		s.Databricks.RemoveGrant(s.ClientID, s.Tables.Logs, "SELECT")
		s.start(s.Federation(), s.AllSignals(route)...)
		s.send(databricks.Logs)
		line := s.awaitLog(failing)
		assert.Contains(t, line, s.Tables.Logs)
		assert.Contains(t, line, "grant the principal USE CATALOG, USE SCHEMA, SELECT and MODIFY")
		assert.NotRegexp(t, "federation policy|credentials rejected", line)

		s.send(databricks.Traces, databricks.Metrics)
		s.await("the other tables' batches", func() bool { return s.Missing() == 1 })
		s.Databricks.Grant(s.ClientID, s.Tables.Logs, "SELECT")
		s.awaitDelivery()
	})
}

func TestGRPCWithoutTheMiddlewareWorksAndWarns(t *testing.T) {
	s := newScene(t, databricks.Options{})
	auth := s.Federation()
	auth.Middleware = false
	s.start(auth, s.AllSignals(stage.ZerobusGRPC)...)
	s.send(databricks.Traces, databricks.Logs, databricks.Metrics)
	s.awaitDelivery()
	s.awaitLog("\twarn\t", "middlewares: [{id: databricksauth}]")
}
