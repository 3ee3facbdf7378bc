package rig

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"time"

	logspb "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	metricspb "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	tracepb "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	logdata "go.opentelemetry.io/proto/otlp/logs/v1"
	metricdata "go.opentelemetry.io/proto/otlp/metrics/v1"
	tracedata "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// Batch is an encoded OTLP request whose rows all carry one id, which
// databricks.Server.Missing looks for.
type Batch struct {
	ID     string
	Signal databricks.Signal
	Body   []byte
}

// NewBatch makes a batch of spans, log records or data points, with a new id.
// Each row also has the extra attributes.
func NewBatch(signal databricks.Signal, rows int, extra ...*commonpb.KeyValue) Batch {
	id := rand.Text()
	attributes := append([]*commonpb.KeyValue{Attribute(databricks.IDAttribute, id)}, extra...)
	now := uint64(time.Now().UnixNano())
	var export proto.Message
	switch signal {
	case databricks.Traces:
		span := &tracedata.Span{
			TraceId: []byte(id[:16]), SpanId: []byte(id[:8]), Name: "checkout",
			StartTimeUnixNano: now, EndTimeUnixNano: now, Attributes: attributes,
		}
		export = &tracepb.ExportTraceServiceRequest{ResourceSpans: []*tracedata.ResourceSpans{{
			ScopeSpans: []*tracedata.ScopeSpans{{Spans: repeat(span, rows)}},
		}}}
	case databricks.Logs:
		record := &logdata.LogRecord{TimeUnixNano: now, Body: stringValue("order placed"), Attributes: attributes}
		export = &logspb.ExportLogsServiceRequest{ResourceLogs: []*logdata.ResourceLogs{{
			ScopeLogs: []*logdata.ScopeLogs{{LogRecords: repeat(record, rows)}},
		}}}
	case databricks.Metrics:
		point := &metricdata.NumberDataPoint{TimeUnixNano: now, Value: &metricdata.NumberDataPoint_AsInt{AsInt: 1}, Attributes: attributes}
		gauge := &metricdata.Metric{Name: "orders", Data: &metricdata.Metric_Gauge{Gauge: &metricdata.Gauge{DataPoints: repeat(point, rows)}}}
		export = &metricspb.ExportMetricsServiceRequest{ResourceMetrics: []*metricdata.ResourceMetrics{{
			ScopeMetrics: []*metricdata.ScopeMetrics{{Metrics: []*metricdata.Metric{gauge}}},
		}}}
	}
	body, err := proto.Marshal(export)
	if err != nil {
		panic(err) // The message is built just above, from valid text.
	}
	return Batch{ID: id, Signal: signal, Body: body}
}

// Attribute makes an attribute that holds text.
func Attribute(key, text string) *commonpb.KeyValue {
	return &commonpb.KeyValue{Key: key, Value: stringValue(text)}
}

func stringValue(text string) *commonpb.AnyValue {
	return &commonpb.AnyValue{Value: &commonpb.AnyValue_StringValue{StringValue: text}}
}

func repeat[Row any](row Row, count int) []Row { return slices.Repeat([]Row{row}, count) }

// Request builds the OTLP/HTTP request that posts the batch under a base URL.
func (b Batch) Request(ctx context.Context, baseURL string) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, baseURL+"/v1/"+string(b.Signal), bytes.NewReader(b.Body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-protobuf")
	return request, nil
}

// Send posts a batch to the collector. A nil error means that the collector has
// taken responsibility for it.
func (c *Collector) Send(ctx context.Context, batch Batch) error {
	request, err := batch.Request(ctx, "http://"+c.HTTPAddr)
	if err != nil {
		return err
	}
	status, body, err := do(request)
	if err == nil && status != http.StatusOK {
		err = &RefusalError{Status: status, Body: body}
	}
	return err
}

// RefusalError is the collector's answer to a batch that it did not take.
type RefusalError struct {
	Status int
	Body   string
}

func (e *RefusalError) Error() string {
	return fmt.Sprintf("the collector refused a batch with %d: %q", e.Status, e.Body)
}
