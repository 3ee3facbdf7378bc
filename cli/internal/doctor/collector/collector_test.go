package collector

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/config"
)

const (
	workspace = "https://dbc-1.cloud.databricks.com"
	zerobus   = "1.zerobus.us-west-2.cloud.databricks.com"

	// The lines of testdata/sound.yaml that most cases change.
	httpEndpoint = "endpoint: " + workspace + "/api/2.0/otel"
	grpcEndpoint = "endpoint: " + zerobus + ":443"
	auth         = "auth: {authenticator: databricksauth}"
	middlewares  = "middlewares: [{id: databricksauth}]"
	retry        = "retry_on_failure: {max_elapsed_time: 0}"
	queue        = "sending_queue: {storage: file_storage}"
	also         = "\n    "
)

// edit is pairs of old and new text. Each replaces the first match.
type edit []string

func examine(t *testing.T, changes edit) Review {
	t.Helper()
	sound, err := os.ReadFile("testdata/sound.yaml")
	require.NoError(t, err)
	text := strings.ReplaceAll(string(sound), "\r", "")
	for ; len(changes) > 0; changes = changes[2:] {
		require.Contains(t, text, changes[0])
		text = strings.Replace(text, changes[0], changes[1], 1)
	}
	path := filepath.Join(t.TempDir(), "c.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	file, err := config.LoadCollector(path)
	require.NoError(t, err)
	return Examine(file)
}

func TestTheProductionConfigsHaveNoFinding(t *testing.T) {
	for name, value := range map[string]string{
		"HOST": workspace, "ZEROBUS_ENDPOINT": zerobus + ":443", "SP_CLIENT_ID": "id", "TRACES_TABLE": "main.otel.app_otel_spans",
		"LOGS_TABLE": "main.otel.app_otel_logs", "METRICS_TABLE": "main.otel.app_otel_metrics",
	} {
		t.Setenv("DATABRICKS_"+name, value)
	}
	for _, route := range []string{"workspace", "zerobus"} {
		file, err := config.LoadCollector("../../../../build/collector-production-" + route + ".yaml")
		require.NoError(t, err)
		review := Examine(file)
		assert.Nil(t, review.Failure, route)
		assert.Empty(t, review.Warnings, route)
		assert.Len(t, review.Exports["databricksauth"], 3, route)
	}
}

func TestSoundSettingsHaveNoFinding(t *testing.T) {
	for name, changes := range map[string]edit{
		"as it is":           nil,
		"old names":          {"otlp_http:", "otlphttp:", "[otlp_http]", "[otlphttp]", "otlp_grpc:", "otlp:", "[otlp_grpc]", "[otlp]"},
		"a final slash":      {httpEndpoint, httpEndpoint + "/"},
		"the signal's URL":   {httpEndpoint, "endpoint: https://unused.example.com" + also + "logs_" + httpEndpoint + "/v1/logs"},
		"a resolver":         {grpcEndpoint, "endpoint: dns:///" + zerobus + ":443"},
		"TLS despite http":   {grpcEndpoint, "endpoint: http://" + zerobus + ":443"},
		"TLS despite a flag": {grpcEndpoint, "endpoint: https://" + zerobus + ":443" + also + "tls: {insecure: true}"},
		"only a middleware":  {auth + also + middlewares, middlewares},
		"no compression":     {retry, "compression: none" + also + "retry_on_failure: {max_elapsed_time: 0s}"},
		"batch switched off": {queue, "sending_queue: {storage: file_storage, batch: {enabled: false}}"},
		"a batch elsewhere":  {"exporters: [otlp_grpc/other]", "processors: [batch], exporters: [otlp_grpc/other]"},
		"a batch that only splits": {
			queue, "sending_queue: {storage: file_storage, sizer: bytes, batch: {min_size: 0, max_size: 1000}}",
			"exporters: [otlp_http]", "processors: [queue_batch], exporters: [otlp_http]",
		},
	} {
		review := examine(t, changes)
		assert.Nil(t, review.Failure, name)
		assert.Empty(t, review.Warnings, name)
		var urls []string
		for _, export := range review.Exports["databricksauth"] {
			urls = append(urls, strings.Replace(export.URL, ":443", "", 1))
		}
		assert.Equal(t, []string{workspace + "/api/2.0/otel/v1/logs", "https://" + zerobus + "/v1/traces"}, urls, name)
	}
}

func TestACollectorThatCannotDeliverFails(t *testing.T) {
	const table = "{X-Databricks-UC-Table-Name: main.otel.app_otel_logs}"
	for _, c := range []struct {
		want    string
		changes edit
	}{
		{"exporter otlp_http: it has no auth", edit{auth, ""}},
		{"it has no auth", edit{auth, "auth: databricksauth"}},
		{"it has no auth", edit{auth, "", table, "{}"}},
		{"exporter otlp_grpc: it has no auth", edit{auth + also + middlewares, "", "x-databricks-zerobus-table-name", "table"}},
		{"databricksauth/typo is not defined", edit{auth, "auth: {authenticator: databricksauth/typo}"}},
		{"authenticator oauth2client is never started", edit{auth, "auth: {authenticator: oauth2client}", ", oauth2client", ""}},
		{"signs its requests for AWS", edit{auth, "auth: {authenticator: sigv4auth}"}},
		{"for gRPC only", edit{auth, middlewares}},
		{"for gRPC only", edit{auth, auth + also + middlewares}},
		{"has no id", edit{middlewares, "middlewares: [databricksauth]"}},
		{"has no id", edit{middlewares, "middlewares: databricksauth"}},
		{"only otlp_http has the key traces_endpoint", edit{grpcEndpoint, "traces_" + grpcEndpoint}},
		{"has no list of exporters", edit{"[otlp_http]", "otlp_http"}},
		{"middleware absent is not defined", edit{middlewares, "middlewares: [{id: absent}]"}},
		{"both oauth2client and databricksauth", edit{auth + also + middlewares, "auth: {authenticator: oauth2client}" + also + middlewares}},
		{"gRPC to the workspace route", edit{grpcEndpoint, httpEndpoint}},
		{"gRPC to the workspace route", edit{grpcEndpoint, "endpoint: dns:///dbc-1.cloud.databricks.com:443"}},
		{"not a host and a port", edit{grpcEndpoint, "endpoint: https://" + zerobus}},
		{"not a host and a port", edit{grpcEndpoint, grpcEndpoint + "/"}},
		{"plain text", edit{grpcEndpoint, grpcEndpoint + also + "tls: {insecure: true}"}},
		{"plain text", edit{"endpoint: https:", "endpoint: http:"}},
		{"not a URL", edit{"endpoint: https://", "endpoint: "}},
		{"no endpoint for logs (unset variables read as empty: DBXAUTH_UNSET)", edit{httpEndpoint, "endpoint: ${env:DBXAUTH_UNSET}"}},
		{"no endpoint for logs", edit{httpEndpoint, "traces_" + httpEndpoint + "/v1/traces"}},
		{"lacks the path /api/2.0/otel", edit{httpEndpoint, "endpoint: " + workspace}},
		{"lacks the path /api/2.0/otel", edit{httpEndpoint, "endpoint: " + workspace + "/?o=1/api/2.0/otel"}},
		{`"//api/2.0/otel/v1/logs"`, edit{httpEndpoint, "endpoint: " + workspace + "//api/2.0/otel"}},
		{`"/api/2.0/otel/v1/logs/v1/logs"`, edit{httpEndpoint, httpEndpoint + "/v1/logs"}},
		{`logs_endpoint sends logs to the path "/api/2.0/otel"`, edit{httpEndpoint, "logs_" + httpEndpoint}},
		{`"/api/2.0/otel/v1/traces"`, edit{httpEndpoint, "logs_" + httpEndpoint + "/v1/traces"}},
		{"not /v1/logs", edit{"endpoint: " + workspace, "endpoint: https://" + zerobus, "X-Databricks-UC", "x-databricks-zerobus"}},
		{"but its token is for", edit{"endpoint: https://dbc-1", "endpoint: https://dbc-2"}},
		{"in the header x-databricks-uc-table-name", edit{"X-Databricks-UC", "x-databricks-zerobus"}},
		{"in the header x-databricks-zerobus-table-name", edit{"x-databricks-zerobus", "X-Databricks-UC"}},
		{"names no table", edit{table, "{}"}},
		{"not a full table name", edit{"main.otel.app_otel_logs", "logs"}},
		{"cannot be sent", edit{"main.otel.app_otel_logs", `"main.otel.app_otel_logs\n"`}},
		{"only protobuf", edit{retry, "encoding: json"}},
		{"only gzip or none", edit{retry, "compression: zstd"}},
		{"tls block is not usable", edit{retry, "tls: {ca_file: absent.pem}"}},
		{"a table holds one signal", edit{"[otlp_grpc/other]", "[otlp_http]"}},
		{"a table holds one signal", edit{"app_otel_spans", "APP_otel_logs"}},
		{"only traces, logs and metrics", edit{"logs: {", "profiles: {"}},
		{"does not speak OTLP", edit{"otlp_http:", "zipkin:", "[otlp_http]", "[zipkin]"}},
		{"otlphttp, which is not defined", edit{"[otlp_http]", "[otlphttp]"}},
		{"in no pipeline", edit{"[otlp_http]", "[otlp_grpc/other]", "[otlp_grpc]", "[otlp_grpc/other]"}},
		{"storage file_storage is never started", edit{", file_storage", ""}},
		{"storage disk is not defined", edit{queue, "sending_queue: {storage: disk}"}},
		{"both storage and wait_for_result", edit{queue, "sending_queue: {storage: file_storage, wait_for_result: true}"}},
	} {
		if failure := examine(t, c.changes).Failure; assert.NotNil(t, failure, c.changes) {
			assert.Contains(t, failure.Problem, c.want, c.changes)
		}
	}
}

func TestEachWayToLoseDataGetsOneWarning(t *testing.T) {
	const front = "traces/front: {"
	for _, c := range []struct {
		want    string
		changes edit
	}{
		{"exporter otlp_grpc: on gRPC only a middleware", edit{middlewares, ""}},
		{"authenticates with oauth2client", edit{auth, "auth: {authenticator: oauth2client}"}},
		{"never renewed", edit{auth, "", "{X-Databricks-UC", "{authorization: Bearer x, X-Databricks-UC"}},
		{"retry_on_failure is off", edit{retry, "retry_on_failure: {enabled: false, max_elapsed_time: 0}"}},
		{"max_elapsed_time is 5m", edit{retry, ""}},
		{"max_elapsed_time is 24h", edit{retry, "retry_on_failure: {max_elapsed_time: 24h}"}},
		{"sending_queue is off", edit{queue, "sending_queue: {enabled: false, storage: file_storage}"}},
		{"has no storage", edit{queue, ""}},
		{"merges requests", edit{queue, "sending_queue: {storage: file_storage, batch: }"}},
		{"larger than batch.max_size", edit{queue, "sending_queue: {storage: file_storage, batch: {sizer: bytes, min_size: 0, max_size: 1000}}"}},
		{"exporters otlp_http, otlp_grpc: its storage file_storage has no fsync", edit{"{fsync: true}", ""}},
		{"has recreate", edit{"fsync: true", "fsync: true, recreate: true"}},
		{"pipeline logs: the processor batch/big", edit{"logs: {", "logs: {processors: [batch/big], "}},
		{"the processor queue_batch/early", edit{"logs: {", "logs: {processors: [queue_batch/early], "}},
		{"pipeline traces/front: the processor batch", edit{front, front + "processors: [batch], "}},
		{"pipeline traces/front: the processor batch", edit{front, front + "processors: [batch], ", "[otlp_grpc/hop]", "[forward]", "[otlp/hop]", "[forward]"}},
		{"exporter otlp_grpc/hop: this loopback hop", edit{"{wait_for_result: true}", "{}"}},
		{"on_rejection: drop", edit{"sp_client_id: id", "sp_client_id: id, on_rejection: drop"}},
		{"refusal_timeout of 1m", edit{"sp_client_id: id", "sp_client_id: id, refusal_timeout: 1m"}},
		{"in no pipeline", edit{"[otlp_http]", "[otlp_grpc/other]"}},
		{"that of a table of metrics", edit{"app_otel_logs", "app_otel_metrics"}},
		{"insecure_skip_verify", edit{retry, retry + also + "tls: {insecure_skip_verify: true}"}},
		{"TLS in spite of http://", edit{grpcEndpoint, "endpoint: http://localhost:1"}},
	} {
		review := examine(t, c.changes)
		assert.Nil(t, review.Failure, c.changes)
		if assert.Len(t, review.Warnings, 1, c.changes) {
			assert.Contains(t, review.Warnings[0].Problem, c.want)
			assert.NotEmpty(t, review.Warnings[0].Fix, c.want)
		}
	}
}
