//go:build unix

package setup

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/platform"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/script"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

const patience = 2 * time.Minute

// TestJourneys goes from an account with an admin and nothing else to the first
// row, and to Claude Code's first answer.
func TestJourneys(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	output, err := exec.CommandContext(t.Context(), "go", "build", "-o", filepath.Join(bin, "claude"), "../../cmd/fakeclaude").CombinedOutput()
	require.NoError(t, err, string(output))

	script.Run(t, script.Options{
		Dir: filepath.Join("testdata", "journeys"),
		Setup: func(env *testscript.Env, box *script.Sandbox) error {
			box.Databricks.ServeAdmin().SetRules(databricks.AdminRules{ReadLag: 1, WarehousePolls: 2, EndpointPolls: 2})
			box.Databricks.Gateway().AddSystemModels("claude-sonnet-4-5")
			admin := box.Databricks.AddPrincipal(databricks.Principal{Name: "admin@example.com", Admin: true})
			env.Setenv("ADMIN_TOKEN", box.Databricks.AddPersonalToken(admin))
			env.Setenv("WAREHOUSE", databricks.WarehouseID)
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			return nil
		},
		Commands: map[string]script.Command{
			"workspace": script.Plain("MODE", setGatewayRules),
			"task":      script.Plain("", startTask),
			"collect":   script.Plain("PREFIX", collect),
			"nopolicy": script.Plain("", func(_ *testscript.TestScript, box *script.Sandbox, _ []string) {
				box.Databricks.RemovePolicy(box.Setup.Policy)
			}),
		},
	})
}

// startTask starts an ECS task, and adds the service principal SP with no policy or grant.
func startTask(ts *testscript.TestScript, box *script.Sandbox, _ []string) {
	identity, err := platform.ECS.Start(platform.Options{})
	ts.Check(err)
	ts.Defer(identity.Close)
	box.Identity, box.Secrets = identity, append(box.Secrets, identity.Secrets)
	box.Databricks.Trust(identity.Issuer)
	script.Setenv(ts, identity.Env...)
	ts.Setenv("SP", box.Databricks.AddServicePrincipal("collector").Name)
}

// collect runs the shipped collector config in the task until a batch of each signal has landed.
func collect(ts *testscript.TestScript, box *script.Sandbox, args []string) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	tables := map[databricks.Signal]string{
		databricks.Traces: args[0] + "_otel_spans", databricks.Logs: args[0] + "_otel_logs", databricks.Metrics: args[0] + "_otel_metrics",
	}
	config, err := rig.ShippedConfig("collector-databricks.yaml")
	ts.Check(err)
	collector, err := rig.StartCollector(ctx, rig.CollectorOptions{Dir: ts.Getenv("WORK"), ConfigFile: config, Env: append([]string{
		"DATABRICKS_HOST=" + box.Databricks.URL, "DATABRICKS_SP_CLIENT_ID=" + ts.Getenv("SP"),
		"DATABRICKS_TRACES_TABLE=" + tables[databricks.Traces], "DATABRICKS_LOGS_TABLE=" + tables[databricks.Logs],
		"DATABRICKS_METRICS_TABLE=" + tables[databricks.Metrics],
	}, box.Identity.Env...)})
	ts.Check(err)
	defer collector.Kill()

	const rows = 3
	for signal, table := range tables {
		ts.Check(collector.Send(ctx, rig.NewBatch(signal, rows)))
		if rig.Until(ctx, func() bool { return box.Databricks.Rows(table) == rows }) != nil {
			ts.Fatalf("%s has %d rows, want %d:\n%s", table, box.Databricks.Rows(table), rows, collector.Log())
		}
	}
}
