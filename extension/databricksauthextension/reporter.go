package databricksauthextension

import (
	"context"
	"slices"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/component/componentstatus"
	"go.opentelemetry.io/collector/extension"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.uber.org/zap"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/extension/databricksauthextension/internal/metadata"
)

// reporter turns what a token source does into logs, metrics and component status.
type reporter struct {
	logger    *zap.Logger
	telemetry *metadata.TelemetryBuilder
	instance  attribute.KeyValue

	mu   sync.Mutex
	host component.Host
	// faults are the open ones that make the extension unhealthy, oldest first.
	faults []*exchange.Error
}

func newReporter(set extension.Settings) (*reporter, error) {
	telemetry, err := metadata.NewTelemetryBuilder(set.TelemetrySettings)
	if err != nil {
		return nil, err
	}
	return &reporter{
		// The collector adds a stack trace to errors, and ours is no help with a policy.
		logger:    set.Logger.WithOptions(zap.AddStacktrace(zap.DPanicLevel)),
		telemetry: telemetry,
		instance:  attribute.String("extension", set.ID.String()),
	}, nil
}

func (r *reporter) hooks() exchange.Hooks {
	return exchange.Hooks{
		Exchange: r.exchanged, Rejection: r.rejected, Refusal: r.refused, PartialSuccess: r.deliveredInPart,
		FaultStarted: r.faultStarted, FaultEnded: r.faultEnded,
	}
}

func (r *reporter) start(host component.Host, source *exchange.Source) error {
	r.mu.Lock()
	r.host = host
	r.mu.Unlock()
	return r.telemetry.RegisterDatabricksauthTokenRemainingCallback(func(_ context.Context, observer metric.Float64Observer) error {
		if left, ok := source.Remaining(); ok {
			observer.Observe(left.Seconds(), metric.WithAttributes(r.instance))
		}
		return nil
	})
}

func (r *reporter) shutdown() { r.telemetry.Shutdown() }

func (r *reporter) exchanged(elapsed time.Duration, err *exchange.Error) {
	outcome, stage := "success", exchange.StageExchange
	if err != nil {
		outcome, stage = "failure", err.Stage
	}
	labels := metric.WithAttributes(r.instance, attribute.String("outcome", outcome), attribute.String("stage", string(stage)))
	r.telemetry.DatabricksauthExchanges.Add(context.Background(), 1, labels)
	r.telemetry.DatabricksauthExchangeDuration.Record(context.Background(), elapsed.Seconds(), labels)
	r.logger.Debug("Asked for a Databricks token",
		zap.String("outcome", outcome), zap.String("stage", string(stage)), zap.Duration("took", elapsed))
}

func (r *reporter) rejected(err *exchange.Error, replaced bool) {
	r.telemetry.DatabricksauthRejections.Add(context.Background(), 1,
		metric.WithAttributes(r.instance, attribute.String("kind", string(err.Kind))))

	r.mu.Lock()
	defer r.mu.Unlock()
	// While new tokens are rejected too, the open fault has said it all.
	if replaced && !slices.ContainsFunc(r.faults, func(open *exchange.Error) bool { return open.Kind == exchange.KindRejected }) {
		r.logger.Info("Replacing a token that Databricks rejected", zap.Int("status", err.Status), zap.String("reason", err.Message))
	}
}

func (r *reporter) refused(table string, dropped bool) {
	r.telemetry.DatabricksauthRefusals.Add(context.Background(), 1,
		metric.WithAttributes(r.instance, attribute.String("table", table), attribute.String("verdict", verdict(dropped))))
}

func verdict(dropped bool) string {
	if dropped {
		return "dropped"
	}
	return "held"
}

func (r *reporter) deliveredInPart(table string, rejected int64) {
	r.telemetry.DatabricksauthRejectedRecords.Add(context.Background(), rejected,
		metric.WithAttributes(r.instance, attribute.String("table", table)))
}

func (r *reporter) faultStarted(err *exchange.Error) {
	if err.Kind == exchange.KindFailed {
		r.logger.Error("Telemetry for Databricks is being "+verdict(err.Dropped), zap.Error(err))
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.logger.Error("Databricks authentication is failing", zap.String("exports", verdict(err.Dropped)), zap.Error(err))
	r.faults = append(r.faults, err)
	r.reportStatus()
}

func (r *reporter) faultEnded(err *exchange.Error, lasted time.Duration) {
	fields := []zap.Field{zap.String("stage", string(err.Stage)), zap.Duration("lasted", lasted.Round(time.Millisecond))}
	if err.Table != "" {
		fields = append(fields, zap.String("table", err.Table))
	}
	if err.Kind == exchange.KindFailed {
		r.logger.Info("A refusal of telemetry by Databricks has ended", fields...)
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := slices.Index(r.faults, err); i >= 0 {
		r.faults = slices.Delete(r.faults, i, i+1)
	}
	if len(r.faults) == 0 {
		r.logger.Info("Databricks authentication has recovered", fields...)
	} else {
		r.logger.Info("One Databricks authentication fault has ended, and others remain", fields...)
	}
	r.reportStatus()
}

// reportStatus needs r.mu held.
func (r *reporter) reportStatus() {
	event := componentstatus.NewEvent(componentstatus.StatusOK)
	if len(r.faults) > 0 {
		event = componentstatus.NewRecoverableErrorEvent(r.faults[len(r.faults)-1])
	}
	componentstatus.ReportStatus(r.host, event)
}
