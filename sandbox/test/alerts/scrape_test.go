// Package alerts_test checks the shipped alert rules against a real scrape.
// `make test/alerts` tests their logic.
package alerts_test

import (
	"context"
	"net/http"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// selector captures a metric's name and its one matcher, if any.
var selector = regexp.MustCompile(`(otelcol_(databricksauth|exporter)?\w+)(?:\{(.*?)\})?`)

// twoRejected is an export's response whose partial success rejects two records.
const twoRejected = "\x0a\x02\x08\x02"

// faults are the answers that bring the rules' counters into being.
type faults struct{ held, tooLarge, partial kit.Fault }

func TestEverySeriesInTheRulesIsInARealScrape(t *testing.T) {
	grpcPartial := kit.Answer(http.StatusOK, "application/grpc", "\x00\x00\x00\x00\x04"+twoRejected)
	grpcPartial.Header.Set(http.TrailerPrefix+"Grpc-Status", "0")
	for config, answers := range map[production.Config]faults{
		production.Workspace: {
			kit.Answer(http.StatusNotFound, "application/json", `{"error_code":"NOT_FOUND","message":"No such table"}`),
			kit.Answer(http.StatusBadRequest, "application/json", `{"error_code":"OUT_OF_RANGE","message":"Too large"}`),
			kit.Answer(http.StatusOK, "application/x-protobuf", twoRejected),
		},
		production.Zerobus: {
			databricks.GRPCStatus(codes.NotFound, "No such table"), databricks.GRPCStatus(codes.OutOfRange, "Too large"), grpcPartial,
		},
	} {
		t.Run(config.Route, func(t *testing.T) {
			t.Parallel()
			requireEverySeries(t, provoke(t, config, answers))
		})
	}
}

// provoke runs a shipped config, and has each signal meet each answer.
func provoke(t *testing.T, config production.Config, answers faults) *rig.Collector {
	t.Helper()
	s, err := stage.New(databricks.Options{TLS: true})
	require.NoError(t, err)
	t.Cleanup(s.Close)
	options, err := config.Options(s)
	require.NoError(t, err)
	require.True(t, options.ByVariables, "the rig must leave the names as users get them")
	require.NoError(t, s.StartWith(t.Context(), options))

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	// The hold comes last and stays, so that the queues have a size.
	for _, answer := range []kit.Fault{answers.tooLarge, answers.partial, answers.held} {
		before := s.Databricks.Ingest.Requests()
		s.Databricks.Ingest.Fail(answer)
		for _, signal := range []databricks.Signal{databricks.Traces, databricks.Logs, databricks.Metrics} {
			require.NoError(t, s.Send(ctx, signal))
		}
		require.NoError(t, rig.Until(ctx, func() bool { return s.Databricks.Ingest.Requests() >= before+3 }))
	}
	return s.Collector
}

func requireEverySeries(t *testing.T, collector *rig.Collector) {
	t.Helper()
	path, err := rig.ShippedConfig("alerts/dbxauth.rules.yaml")
	require.NoError(t, err)
	rules, err := os.ReadFile(path)
	require.NoError(t, err)
	missing := selector.FindAllStringSubmatch(string(rules), -1)
	require.NotEmpty(t, missing)

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_ = rig.Until(ctx, func() bool { // What is still missing is reported below.
		metrics, err := collector.Metrics(t.Context())
		require.NoError(t, err)
		missing = slices.DeleteFunc(missing, func(use []string) bool { return metrics.Sum(use[1], use[3], groupingLabel(use[1], use[2])) > 0 })
		return len(missing) == 0
	})
	assert.Empty(t, missing)
}

// groupingLabel starts the label by which the rules join a metric, or name it in a summary.
func groupingLabel(name, component string) string {
	switch {
	case component == "exporter":
		return `exporter="otlp_`
	case name == "otelcol_databricksauth_token_remaining":
		return ""
	}
	return `table="main.otel.`
}
