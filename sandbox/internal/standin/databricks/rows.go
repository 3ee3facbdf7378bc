package databricks

import (
	logspb "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	metricspb "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	tracepb "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	metricdata "go.opentelemetry.io/proto/otlp/metrics/v1"
	"google.golang.org/protobuf/proto"
)

// IDAttribute is the attribute of a span, log record or data point by which
// Missing traces it.
const IDAttribute = "sandbox.id"

func newExport(signal Signal) proto.Message {
	switch signal {
	case Traces:
		return new(tracepb.ExportTraceServiceRequest)
	case Logs:
		return new(logspb.ExportLogsServiceRequest)
	default:
		return new(metricspb.ExportMetricsServiceRequest)
	}
}

// newResponse reports full success for a nil partial.
func newResponse(signal Signal, partial *Refusal) proto.Message {
	traces, logs, metrics := new(tracepb.ExportTraceServiceResponse), new(logspb.ExportLogsServiceResponse), new(metricspb.ExportMetricsServiceResponse)
	if partial != nil {
		rejected := int64(partial.Rejected)
		traces.PartialSuccess = &tracepb.ExportTracePartialSuccess{RejectedSpans: rejected, ErrorMessage: partial.Message}
		logs.PartialSuccess = &logspb.ExportLogsPartialSuccess{RejectedLogRecords: rejected, ErrorMessage: partial.Message}
		metrics.PartialSuccess = &metricspb.ExportMetricsPartialSuccess{RejectedDataPoints: rejected, ErrorMessage: partial.Message}
	}
	return map[Signal]proto.Message{Traces: traces, Logs: logs, Metrics: metrics}[signal]
}

// rowIDs has an entry for each row of an export, empty for a row with no id.
func rowIDs(export proto.Message) (ids []string) {
	switch export := export.(type) {
	case *tracepb.ExportTraceServiceRequest:
		for _, resource := range export.GetResourceSpans() {
			for _, scope := range resource.GetScopeSpans() {
				ids = appendIDs(ids, scope.GetSpans())
			}
		}
	case *logspb.ExportLogsServiceRequest:
		for _, resource := range export.GetResourceLogs() {
			for _, scope := range resource.GetScopeLogs() {
				ids = appendIDs(ids, scope.GetLogRecords())
			}
		}
	case *metricspb.ExportMetricsServiceRequest:
		for _, resource := range export.GetResourceMetrics() {
			for _, scope := range resource.GetScopeMetrics() {
				ids = appendPointIDs(ids, scope.GetMetrics())
			}
		}
	}
	return ids
}

func appendPointIDs(ids []string, metrics []*metricdata.Metric) []string {
	for _, metric := range metrics {
		ids = appendIDs(ids, metric.GetGauge().GetDataPoints())
		ids = appendIDs(ids, metric.GetSum().GetDataPoints())
		ids = appendIDs(ids, metric.GetHistogram().GetDataPoints())
		ids = appendIDs(ids, metric.GetExponentialHistogram().GetDataPoints())
		ids = appendIDs(ids, metric.GetSummary().GetDataPoints())
	}
	return ids
}

func appendIDs[Row interface{ GetAttributes() []*commonpb.KeyValue }](ids []string, rows []Row) []string {
	for _, row := range rows {
		var id string
		for _, attribute := range row.GetAttributes() {
			if attribute.GetKey() == IDAttribute {
				id = attribute.GetValue().GetStringValue()
			}
		}
		ids = append(ids, id)
	}
	return ids
}
