package sigv4_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/aws"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/awsingest"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// One authenticator serves three services. Their endpoints are on loopback, and
// the Host header gives the names from which it infers service and region.
const collectorConfig = `
extensions:
  sigv4auth: SETTINGS
exporters:
  otlp_http/traces:
    endpoint: ENDPOINT
    compression: gzip
    headers: {Host: xray.us-west-2.amazonaws.com}
    auth: {authenticator: sigv4auth}
    retry_on_failure: &retry {initial_interval: 100ms, max_interval: 300ms}
  otlp_http/logs:
    endpoint: ENDPOINT
    compression: gzip
    headers: {Host: logs.us-west-2.amazonaws.com, x-aws-log-group: app, x-aws-log-stream: default}
    auth: {authenticator: sigv4auth}
    retry_on_failure: *retry
  prometheusremotewrite:
    endpoint: ENDPOINT` + awsingest.RemoteWritePath + `
    headers: {Host: aps-workspaces.us-west-2.amazonaws.com}
    auth: {authenticator: sigv4auth}
    timeout: 2m
    retry_on_failure: *retry
service:
  extensions: [sigv4auth]
  pipelines:
    traces: {receivers: [otlp], exporters: [otlp_http/traces]}
    logs: {receivers: [otlp], exporters: [otlp_http/logs]}
    metrics: {receivers: [otlp], exporters: [prometheusremotewrite]}
`

func (w world) startCollector(t *testing.T, settings string) *rig.Collector {
	t.Helper()
	collector, err := rig.StartCollector(t.Context(), rig.CollectorOptions{
		Dir:    t.TempDir(),
		Config: strings.NewReplacer("SETTINGS", settings, "ENDPOINT", w.services.URL).Replace(collectorConfig),
		Env:    w.account.FargateEnv(),
	})
	require.NoError(t, err)
	t.Cleanup(func() {
		collector.Kill()
		assert.Empty(t, rig.Leaks(collector.Log(), w.account.Secrets()))
		assert.Empty(t, collector.LogLines("Dropping data"))
		if t.Failed() {
			t.Log(collector.Log())
		}
	})
	return collector
}

// sendAll sends a batch of each signal, and returns their ids by AWS service.
func sendAll(t *testing.T, collector *rig.Collector) map[string]string {
	t.Helper()
	ids := map[string]string{}
	for service, signal := range map[string]databricks.Signal{"xray": databricks.Traces, "logs": databricks.Logs, "aps": databricks.Metrics} {
		batch := rig.NewBatch(signal, 1)
		require.NoError(t, collector.Send(t.Context(), batch))
		ids[service] = batch.ID
	}
	return ids
}

func TestTheCollectorSignsOTLPAndRemoteWrite(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	encodings := map[string]string{"xray": "gzip", "logs": "gzip", "aps": "snappy"}
	for service, id := range sendAll(t, w.startCollector(t, "{}")) {
		delivery := w.await(t, id)
		assert.Equal(t, service, delivery.Service)
		assert.Equal(t, encodings[service], delivery.Header.Get("Content-Encoding"))
		assert.Regexp(t, `(?i)collector.* aws-sdk-go-v2/\d`, delivery.Header.Get("User-Agent"))
	}
	assert.Empty(t, w.services.Refusals())
	assert.Equal(t, 1, w.account.Credentials.Requests())
}

func TestTheCollectorStartsAndLosesNothingWhileSTSIsDown(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.account.AddRole(aws.Role{ARN: writerRole, ExternalID: "telemetry"})
	w.account.STS.Fail(aws.Outage())
	collector := w.startCollector(t, `{assume_role: {arn: "`+writerRole+`", session_name: otel-1, external_id: telemetry, sts_region: us-west-2}}`)
	assert.Zero(t, w.account.STS.Requests()+w.account.Credentials.Requests(), "start-up is offline")

	ids := sendAll(t, collector)
	eventually(t, "the error in the log", func() bool { return len(collector.LogLines("cannot assume "+writerRole, "ServiceUnavailable")) > 0 })
	w.account.STS.Recover()
	for _, id := range ids {
		assert.Equal(t, "otel-1", w.await(t, id).Caller.Name)
	}
}

func TestTheCollectorKeepsBatchesThroughRefusalsAndRedirects(t *testing.T) {
	t.Parallel()
	w, other := newWorld(t), newWorld(t)
	collector := w.startCollector(t, "{}")
	for message, fault := range map[string]kit.Fault{
		"is not authorized":    kit.Answer(http.StatusForbidden, "application/json", `{"message": "User is not authorized"}`),
		"was redirected":       kit.Redirect(http.StatusTemporaryRedirect, other.services.URL+awsingest.TracesPath),
		"web page":             kit.Answer(http.StatusOK, "text/html", "<html>Sign in</html>"),
		"a sign-in of its own": kit.Answer(http.StatusProxyAuthRequired, "text/plain", ""),
		"was throttled":        kit.Answer(http.StatusTooManyRequests, "text/plain", ""),
		"internal error":       kit.Answer(http.StatusInternalServerError, "text/plain", ""),
	} {
		w.services.Ingest.Fail(fault)
		before := w.services.Ingest.Faulted()
		ids := sendAll(t, collector)
		eventually(t, "retries", func() bool { return w.services.Ingest.Faulted() > before+9 && len(collector.LogLines(message)) > 0 })
		w.services.Ingest.Recover()
		for _, id := range ids {
			w.await(t, id)
		}
	}
	assert.Zero(t, other.services.Ingest.Requests())
}

func TestAWrongRoleIsLoggedOnceForRemoteWrite(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	collector := w.startCollector(t, `{assume_role: {arn: "`+writerRole+`"}}`)
	batch := rig.NewBatch(databricks.Metrics, 1)
	require.NoError(t, collector.Send(t.Context(), batch))
	eventually(t, "a second attempt", func() bool { return w.account.STS.Requests() > 1 })
	w.account.AddRole(aws.Role{ARN: writerRole})
	w.await(t, batch.ID)
	eventually(t, "the end of the fault", func() bool { return len(collector.LogLines("\tinfo\t", "has ended")) == 1 })
	assert.Len(t, collector.LogLines("\terror\t", "cannot assume "+writerRole, "Fix: "), 1)
}

func TestTheCollectorRenewsARolesSession(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.account.AddRole(aws.Role{ARN: writerRole, SessionLifetime: 4 * time.Second})
	collector := w.startCollector(t, `{assume_role: {arn: "`+writerRole+`"}}`)
	keys := map[string]bool{}
	eventually(t, "three sessions", func() bool {
		for _, id := range sendAll(t, collector) {
			keys[w.await(t, id).Caller.AccessKeyID] = true
		}
		return len(keys) >= 3
	})
}

func TestTheCollectorRefusesSigV4OnGRPC(t *testing.T) {
	t.Parallel()
	_, err := rig.StartCollector(t.Context(), rig.CollectorOptions{Dir: t.TempDir(), Config: `
extensions: {sigv4auth: {}}
exporters:
  otlp_grpc: {endpoint: "` + newWorld(t).services.Addr() + `", auth: {authenticator: sigv4auth}}
service:
  extensions: [sigv4auth]
  pipelines: {traces: {receivers: [otlp], exporters: [otlp_grpc]}}
`})
	require.ErrorContains(t, err, "not a gRPC client authenticator")
}
