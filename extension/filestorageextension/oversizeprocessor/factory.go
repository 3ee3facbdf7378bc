// Package oversizeprocessor is the processor reject_oversized, which goes just
// before queue_batch.
//
// queue_batch fails a record over its max_size with an error that receivers report
// as retryable. The sender would then try in vain, and repeat the request's other
// records each time. This makes the answer a 400, or INVALID_ARGUMENT.
package oversizeprocessor

import (
	"context"
	"errors"
	"net/http"
	"regexp"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/consumer/consumererror"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/pdata/pmetric"
	"go.opentelemetry.io/collector/pdata/ptrace"
	"go.opentelemetry.io/collector/processor"
)

// oversized matches queue_batch's errors, which have no type. It matches none that
// is joined to another, such as a full disk's, since a retry then saves records.
var oversized = regexp.MustCompile(`^[a-z ]+ max size[a-z ]*, dropping items: \d+$`)

var errOversized = errors.New("a record is over the collector's max size: shorten its body or attributes")

func reject(err error) error {
	if err == nil || !oversized.MatchString(err.Error()) {
		return err
	}
	return consumererror.ToGRPCStatus(consumererror.NewOTLPHTTPError(errOversized, http.StatusBadRequest)).Err()
}

// NewFactory returns the factory of reject_oversized, which has no settings.
func NewFactory() processor.Factory {
	return processor.NewFactory(component.MustNewType("reject_oversized"), func() component.Config { return &struct{}{} },
		processor.WithTraces(func(_ context.Context, _ processor.Settings, _ component.Config, next consumer.Traces) (processor.Traces, error) {
			return rejecter{traces: next}, nil
		}, component.StabilityLevelBeta),
		processor.WithLogs(func(_ context.Context, _ processor.Settings, _ component.Config, next consumer.Logs) (processor.Logs, error) {
			return rejecter{logs: next}, nil
		}, component.StabilityLevelBeta),
		processor.WithMetrics(func(_ context.Context, _ processor.Settings, _ component.Config, next consumer.Metrics) (processor.Metrics, error) {
			return rejecter{metrics: next}, nil
		}, component.StabilityLevelBeta))
}

// rejecter has the next consumer of one signal.
type rejecter struct {
	component.StartFunc
	component.ShutdownFunc
	traces  consumer.Traces
	logs    consumer.Logs
	metrics consumer.Metrics
}

func (rejecter) Capabilities() consumer.Capabilities { return consumer.Capabilities{} }

func (r rejecter) ConsumeTraces(ctx context.Context, traces ptrace.Traces) error {
	return reject(r.traces.ConsumeTraces(ctx, traces))
}

func (r rejecter) ConsumeLogs(ctx context.Context, logs plog.Logs) error {
	return reject(r.logs.ConsumeLogs(ctx, logs))
}

func (r rejecter) ConsumeMetrics(ctx context.Context, metrics pmetric.Metrics) error {
	return reject(r.metrics.ConsumeMetrics(ctx, metrics))
}
