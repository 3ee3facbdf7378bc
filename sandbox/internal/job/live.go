package job

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/dbxauth/dbxauth/sandbox/internal/dotenv"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

const liveRows = 10

// Live sends a few rows of each signal to the workspace that env names, with the
// identity that env gives. It cannot see the tables, so it judges by the
// collector's own counters, for as long as ctx allows.
func Live(ctx context.Context, env dotenv.Variables, out io.Writer) error {
	dir, err := os.MkdirTemp("", "dbxauth-live-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	file, err := rig.ShippedConfig(Config)
	if err != nil {
		return err
	}
	collector, err := rig.StartCollector(ctx, rig.CollectorOptions{Dir: dir, ConfigFile: file, Env: env.Environ(), WholeEnv: true, LogLevel: "info"})
	if err != nil {
		return err
	}
	defer collector.Kill()
	if _, err := collector.SendWithSDK(ctx, liveRows); err != nil {
		return err
	}
	for _, signal := range []struct{ rows, variable string }{
		{"spans", "DATABRICKS_TRACES_TABLE"}, {"log_records", "DATABRICKS_LOGS_TABLE"}, {"metric_points", "DATABRICKS_METRICS_TABLE"},
	} {
		rows := signal.rows
		sent, refusals := awaitExport(ctx, collector, rows, env[signal.variable])
		fmt.Fprintf(out, "%-14s %d of %d accepted, %d tries refused\n", rows, sent, liveRows, refusals)
		if sent < liveRows {
			return fmt.Errorf("not all %s were accepted. The collector's log:\n%s", rows, rig.Abridge(collector.Log()))
		}
	}
	fmt.Fprintf(out, "The rows have service.name %q.\n", rig.ServiceName)
	return collector.Stop()
}

// awaitExport returns the counters of a kind of row once all are sent, or ctx has
// ended. A refused export is held and not failed, so a refused retry ends the wait too.
func awaitExport(ctx context.Context, collector *rig.Collector, rows, table string) (sent, refusals int) {
	_ = rig.Until(ctx, func() bool {
		if metrics, err := collector.Metrics(ctx); err == nil {
			sent = int(metrics.Sum("otelcol_exporter_sent_" + rows))
			refusals = int(metrics.Sum("otelcol_databricksauth_refusals", `table="`+table+`"`))
		}
		return sent >= liveRows || refusals > 1
	})
	return sent, refusals
}
