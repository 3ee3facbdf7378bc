package collector_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/job"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func TestOneExtensionServesThreeZerobusTablesAndTheWorkspaceRoute(t *testing.T) {
	s := newScene(t, databricks.Options{})
	const archive = "main.archive.spans"
	s.Databricks.AddTable(archive, databricks.Traces)
	s.Databricks.GrantIngest(s.ClientID, archive)
	s.start(s.Federation(),
		stage.Pipeline{Route: stage.ZerobusGRPC, Signal: databricks.Traces, Table: s.Tables.Traces},
		stage.Pipeline{Route: stage.ZerobusHTTP, Signal: databricks.Logs, Table: s.Tables.Logs},
		stage.Pipeline{Route: stage.ZerobusGRPC, Signal: databricks.Metrics, Table: s.Tables.Metrics},
		stage.Pipeline{Route: stage.WorkspaceHTTP, Signal: databricks.Traces, Table: archive},
	)
	for range 5 {
		s.send(databricks.Traces, databricks.Logs, databricks.Metrics)
	}
	s.awaitDelivery()

	var scopes [][]string
	for _, token := range s.Databricks.Issued() {
		scopes = append(scopes, token.Tables)
	}
	assert.ElementsMatch(t, [][]string{nil, {s.Tables.Traces}, {s.Tables.Logs}, {s.Tables.Metrics}}, scopes)
	assert.Zero(t, s.Databricks.Rejections())
}

func TestAUnifiedHost(t *testing.T) {
	s := newScene(t, databricks.Options{Unified: true})
	s.start(s.Federation("account_id: "+databricks.AccountID, fmt.Sprintf("workspace_id: %q", databricks.WorkspaceID)),
		s.AllSignals(stage.WorkspaceHTTP)[0], s.AllSignals(stage.ZerobusGRPC)[1])
	s.send(databricks.Traces, databricks.Logs)
	s.awaitDelivery()
	assert.Contains(t, s.Databricks.Issued()[0].Path, databricks.AccountID)
}

func TestAHostWithNoDiscovery(t *testing.T) {
	s := newScene(t, databricks.Options{NoDiscovery: true})
	s.start(s.Federation(), s.traces(stage.WorkspaceHTTP)...)
	s.send(databricks.Traces)
	s.awaitDelivery()
	assert.Empty(t, s.Collector.LogLines(failing))
}

func TestAStaticTokenTouchesNoCloud(t *testing.T) {
	s := newScene(t, databricks.Options{})
	s.start(stage.DatabricksAuth("token: "+s.Databricks.AddPersonalToken(s.Principal)), s.AllSignals(stage.WorkspaceHTTP)...)
	s.send(databricks.Traces, databricks.Logs, databricks.Metrics)
	s.awaitDelivery()
	assert.Zero(t, s.AWS.Credentials.Requests()+s.AWS.TaskMetadata.Requests()+s.AWS.IMDS.Requests()+s.AWS.STS.Requests())
	assert.Zero(t, s.Databricks.Discovery.Requests()+s.Databricks.Token.Requests())
}

// The configs run as shipped, over TLS: the test adds only the certificate to trust.
func TestTheProductionConfigsLandRows(t *testing.T) {
	t.Parallel()
	for name, exporter := range map[string]string{
		"collector-production-workspace.yaml": "otlp_http",
		"collector-production-zerobus.yaml":   "otlp_grpc",
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, databricks.Options{TLS: true})
			file, err := rig.ShippedConfig(name)
			require.NoError(t, err)
			caFile, err := s.CAFile()
			require.NoError(t, err)
			require.NoError(t, s.StartWith(t.Context(), rig.CollectorOptions{
				ConfigFile: file,
				Config: fmt.Sprintf(`
extensions: {databricksauth: &trust {tls: {ca_file: %q}}}
exporters: {%[2]s/traces: *trust, %[2]s/logs: *trust, %[2]s/metrics: *trust}`, caFile, exporter),
				Env: append(job.Env(s.Databricks.URL, s.Setup),
					"DATABRICKS_ZEROBUS_ENDPOINT="+s.Databricks.Zerobus.Addr(), "QUEUE_DIRECTORY="+filepath.Join(s.Dir, "queue")),
			}, s.AllSignals(stage.WorkspaceHTTP)...))
			s.send(databricks.Traces, databricks.Logs, databricks.Metrics)
			s.awaitDelivery()

			// Their queues are on disk, and outlive both a kill and a deployment's orderly stop.
			for _, end := range []func(){s.Collector.Kill, func() { require.NoError(t, s.Collector.Stop()) }} {
				retries := len(s.Collector.LogLines("Will retry"))
				s.Databricks.Token.Fail(databricks.Outage())
				s.Databricks.RevokeTokens(databricks.Expired401)
				s.send(databricks.Traces, databricks.Logs, databricks.Metrics)
				s.await("failed exports", func() bool { return len(s.Collector.LogLines("Will retry")) >= retries+3 })
				end()
				require.Equal(t, 3, s.Missing())
				s.Databricks.Token.Recover()
				require.NoError(t, s.Collector.Restart(t.Context()))
				s.awaitDelivery()
			}
		})
	}
}

func TestAProductionQueueOutlivesAWrongSetting(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		unified                   bool
		afterHost, table, fixedBy string
		fix                       string
	}{
		"pasted host":     {afterHost: "/?o=1", table: "a.b.c", fix: "set the exporter's endpoint to"},
		"no table":        {fix: "to catalog.schema.table"},
		"no workspace id": {unified: true, table: "a.b.c", fix: "set workspace_id", fixedBy: "extensions: {databricksauth: {workspace_id: " + databricks.WorkspaceID + "}}"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, databricks.Options{Unified: tt.unified})
			start := func(config string, env ...string) {
				s.startShipped("collector-production-workspace.yaml", config, append(env, "QUEUE_DIRECTORY="+filepath.Join(s.Dir, "queue"))...)
			}
			start("", "DATABRICKS_HOST="+s.Databricks.URL+tt.afterHost, "DATABRICKS_TRACES_TABLE="+tt.table)
			s.send(databricks.Traces)
			assert.Contains(t, s.awaitLog("\terror\t", `"databricksauth"`), tt.fix)
			s.awaitLog("Will retry")
			require.NoError(t, s.Collector.Stop())
			require.NoError(t, s.CheckLog())

			start(tt.fixedBy)
			s.awaitDelivery()
		})
	}
}

func TestTheConfigForDotEnvServesAUnifiedHost(t *testing.T) {
	s := newScene(t, databricks.Options{Unified: true})
	s.startShipped(job.Config, "", "DATABRICKS_ACCOUNT_ID="+databricks.AccountID, "DATABRICKS_WORKSPACE_ID="+databricks.WorkspaceID)
	s.send(databricks.Traces)
	s.awaitDelivery()
}

// startShipped runs a config of build/ on the workspace route, and traces its spans.
func (s scene) startShipped(name, moreConfig string, moreEnv ...string) {
	s.t.Helper()
	file, err := rig.ShippedConfig(name)
	require.NoError(s.t, err)
	options := rig.CollectorOptions{ConfigFile: file, Config: moreConfig, Env: append(job.Env(s.Databricks.URL, s.Setup), moreEnv...)}
	require.NoError(s.t, s.StartWith(s.t.Context(), options, s.traces(stage.WorkspaceHTTP)...))
}
