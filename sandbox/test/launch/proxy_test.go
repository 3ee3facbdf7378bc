//go:build unix

package launch

import (
	"bytes"
	"compress/gzip"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	logs "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

type proxy struct {
	*process
	variables map[string]string
}

func (w *world) startProxy() proxy {
	w.t.Helper()
	p := proxy{w.start(w.command("proxy")), map[string]string{}}
	p.readVariables(3)
	require.Equal(w.t, "http/protobuf", p.variables["OTEL_EXPORTER_OTLP_PROTOCOL"])
	return p
}

func (p proxy) readVariables(count int) {
	p.t.Helper()
	for range count {
		name, value, _ := strings.Cut(p.line(), "=")
		p.variables[name] = value
	}
}

// request is what an SDK makes of the printed variables.
func (p proxy) request(batch rig.Batch) *http.Request {
	p.t.Helper()
	req, err := batch.Request(p.t.Context(), p.variables["OTEL_EXPORTER_OTLP_ENDPOINT"])
	require.NoError(p.t, err)
	name, secret, _ := strings.Cut(p.variables["OTEL_EXPORTER_OTLP_HEADERS"], "=")
	req.Header.Set(name, secret)
	return req
}

func (p proxy) sendLogs() answer { return send(p.t, p.request(rig.NewBatch(databricks.Logs, 1))) }

// message reads the answer as OTLP clients do.
func (a answer) message(t *testing.T) string {
	t.Helper()
	require.Equal(t, "application/x-protobuf", a.header.Get("Content-Type"))
	decoded := status.New(0, "").Proto()
	require.NoError(t, proto.Unmarshal([]byte(a.body), decoded))
	return decoded.GetMessage()
}

func onEachRoute(t *testing.T, test func(t *testing.T, w *world)) {
	t.Helper()
	for _, route := range []string{"workspace", "unified", "zerobus"} {
		t.Run(route, func(t *testing.T) {
			t.Parallel()
			w, endpoint := newWorld(t, databricks.Options{Unified: route == "unified"}), ""
			switch route {
			case "unified":
				w.settings = "workspace_id: '" + databricks.WorkspaceID + "'\n"
			case "zerobus":
				endpoint = w.db.Zerobus.URL
			}
			test(t, w.withTables(endpoint))
		})
	}
}

func TestProxyDeliversEachSignalToItsTable(t *testing.T) {
	t.Parallel()
	onEachRoute(t, func(t *testing.T, w *world) {
		t.Helper()
		p := w.startProxy()
		for i, signal := range []databricks.Signal{databricks.Traces, databricks.Logs, databricks.Metrics} {
			plain, zipped := rig.NewBatch(signal, 3), rig.NewBatch(signal, 2)
			req := p.request(plain)
			// The client chooses neither the token nor the table.
			req.Header.Set("Authorization", "Bearer stale")
			req.Header.Set(databricks.WorkspaceTableHeader, "other.other.other")
			req.Header.Set(databricks.ZerobusTableHeader, "other.other.other")
			assert.Equal(t, http.StatusOK, send(t, req).status)

			// The revoked token makes the proxy send the compressed body twice.
			w.db.RevokeTokens(databricks.Expired401)
			zipped.Body = gzipped(t, zipped.Body)
			awaitStatus(t, http.StatusOK, func() *http.Request {
				req := p.request(zipped)
				req.Header.Set("Content-Encoding", "gzip")
				return req
			})

			table := w.setup.Tables.All()[i]
			assert.Empty(t, w.db.Missing(table, []string{plain.ID, zipped.ID}))
			assert.Equal(t, 5, w.db.Rows(table))
		}
	})
}

func gzipped(t *testing.T, data []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, err := writer.Write(data)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return out.Bytes()
}

func TestProxyRefusesWhatItShouldNotForward(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	w.settings = "otlp: {tables: {logs: " + w.setup.Tables.Logs + "}}"
	p := w.startProxy()
	ofSize := func(size int, length int64) func(*http.Request) {
		return func(r *http.Request) {
			r.Body, r.GetBody, r.ContentLength = io.NopCloser(bytes.NewReader(make([]byte, size))), nil, length
		}
	}
	const limit = 32 << 20

	for name, c := range map[string]struct {
		change func(*http.Request)
		status int
		says   string
	}{
		"no secret":     {func(r *http.Request) { r.Header.Del("X-Dbxauth-Secret") }, 401, "X-Dbxauth-Secret"},
		"old secret":    {func(r *http.Request) { r.Header.Set("X-Dbxauth-Secret", strings.Repeat("A", 26)) }, 401, "this run's secret"},
		"foreign Host":  {func(r *http.Request) { r.Host = "app.example:" + r.URL.Port() }, 403, "Host"},
		"Origin":        {func(r *http.Request) { r.Header.Set("Origin", "https://app.example") }, 403, "Origin"},
		"workspace API": {func(r *http.Request) { r.URL.Path = "/api/2.0/preview/scim/v2/Me" }, 404, "only /v1/traces"},
		"dot segments":  {func(r *http.Request) { r.URL.Path = "/v1/logs/../logs" }, 404, "only /v1/traces"},
		"GET":           {func(r *http.Request) { r.Method = http.MethodGet }, 405, "only POST"},
		"no table":      {func(r *http.Request) { r.URL.Path = "/v1/metrics" }, 404, "otlp.tables.metrics"},
		"JSON":          {func(r *http.Request) { r.Header.Set("Content-Type", "application/json; charset=utf-8") }, 415, "http/protobuf"},
		"too large":     {ofSize(limit+1, limit+1), 413, "32 MiB"},
		"in chunks":     {ofSize(limit+1, -1), 413, "32 MiB"},
	} {
		req := p.request(rig.NewBatch(databricks.Logs, 1))
		c.change(req)
		got := send(t, req)
		assert.Equal(t, c.status, got.status, name)
		assert.Contains(t, got.body, c.says, name)
	}
	assert.Zero(t, w.db.Ingest.Requests())
	assert.Equal(t, 1, strings.Count(p.log(), "32 MiB"), "each cause is logged once")
	assert.Equal(t, 1, strings.Count(p.log(), "lacks this run's secret"))
	assert.Contains(t, p.log(), "no JSON")

	req := p.request(rig.NewBatch(databricks.Logs, 1))
	ofSize(limit, limit)(req)
	assert.Contains(t, send(t, req).message(t), "Malformed OTLP", "a body of exactly the limit reaches Databricks")
}

func TestProxyStartsDuringAnOutageAndAnswers503(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	w.job.Token.Fail(kit.Answer(http.StatusBadGateway, "text/plain", "down"))
	p := w.startProxy()
	p.awaitLog("warning")
	for range 5 {
		got := p.sendLogs()
		assert.Equal(t, http.StatusServiceUnavailable, got.status)
		assert.Contains(t, got.message(t), "502")
	}

	w.job.Token.Recover()
	awaitStatus(t, http.StatusOK, func() *http.Request { return p.request(rig.NewBatch(databricks.Logs, 1)) })
	p.awaitLog("fault ended")
	assert.Equal(t, 1, strings.Count(p.log(), "warning"), p.log())
}

func TestProxyTellsClientsWhatToRetry(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	p := w.startProxy()
	require.Equal(t, http.StatusOK, p.sendLogs().status)
	protobufStatus, err := proto.Marshal(status.New(3, "a point has no time").Proto())
	require.NoError(t, err)

	for _, c := range []struct {
		fault  kit.Fault
		status int
		says   string
	}{
		{kit.Answer(403, "text/plain", "no MODIFY"), 503, "lacks a permission"},
		{kit.Redirect(302, w.db.Account.URL), 503, "redirected"},
		{kit.Answer(200, "text/html", "<html>Sign in</html>"), 503, "web page"},
		{kit.Fault{Hangup: true}, 503, "cannot reach"},
		{kit.Fault{Status: 429, Header: http.Header{"Retry-After": {"7"}}, Body: "slow down"}, 429, "slow down"},
		{kit.Fault{Status: 500, Header: http.Header{"Retry-After": {"2"}}, Body: "oops"}, 503, "internal error"},
		{kit.Answer(404, "text/plain", "no such table"), 503, "dbxauth tables create"},
		{kit.Answer(400, "application/x-protobuf", string(protobufStatus)), 503, "a point has no time"},
		{kit.Answer(413, "application/x-protobuf", string(protobufStatus)), 413, w.setup.Tables.Logs + ": a point has no time"},
		{kit.Answer(413, "text/plain", "too much from "+w.db.Issued()[0].AccessToken), 413, "too much from"},
		{kit.Answer(401, "text/plain", "no"), 503, "credentials rejected"},
	} {
		w.db.Ingest.Fail(c.fault)
		got := p.sendLogs()
		assert.Equal(t, c.status, got.status, c.says)
		assert.Contains(t, got.message(t), c.says)
		assert.Equal(t, c.fault.Header.Get("Retry-After"), got.header.Get("Retry-After"))
		w.assertNoLeaks(got.body)
	}
}

func TestProxyFinishesItsExportsBeforeItStops(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	p := w.startProxy()
	w.db.Ingest.Fail(kit.Fault{Delay: time.Second})
	go func() {
		if rig.Until(t.Context(), func() bool { return w.db.Ingest.Requests() > 0 }) == nil {
			_ = p.Process.Signal(syscall.SIGTERM)
		}
	}()
	assert.Equal(t, http.StatusOK, p.sendLogs().status)
	assert.Zero(t, p.exitCode())
	assert.Equal(t, 1, w.db.Rows(w.setup.Tables.Logs))
}

func TestProxyDeliversAnExportWhoseClientHasGone(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	// The export waits for a token until long after its client has hung up.
	w.db.Token.Fail(kit.Fault{Delay: time.Second})
	p := w.startProxy()
	req := p.request(rig.NewBatch(databricks.Logs, 1))
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", req.URL.Host)
	require.NoError(t, err)
	require.NoError(t, req.Write(conn))
	require.NoError(t, conn.Close())

	require.Eventually(t, func() bool { return w.db.Rows(w.setup.Tables.Logs) == 1 }, patience, 20*time.Millisecond)
}

func TestProxyReportsAnOutageAndItsEnd(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	p := w.startProxy()
	w.db.Ingest.Fail(kit.Fault{Hangup: true})
	for range 3 {
		require.Equal(t, http.StatusServiceUnavailable, p.sendLogs().status)
	}
	w.db.Ingest.Recover()
	require.Equal(t, http.StatusOK, p.sendLogs().status)
	assert.Equal(t, 1, strings.Count(p.log(), "cannot reach"), p.log())
	assert.Equal(t, 1, strings.Count(p.log(), "ended after"), p.log())
}

func TestProxyWarnsOfRejectedRecords(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	p := w.startProxy()
	partial, err := proto.Marshal(&logs.ExportLogsServiceResponse{
		PartialSuccess: &logs.ExportLogsPartialSuccess{RejectedLogRecords: 1, ErrorMessage: "a record has no time"},
	})
	require.NoError(t, err)
	w.db.Ingest.Fail(kit.Answer(http.StatusOK, "application/x-protobuf", string(partial)))
	for range 2 {
		got := p.sendLogs()
		assert.Equal(t, answer{http.StatusOK, got.header, string(partial)}, got)
	}
	assert.Equal(t, 1, strings.Count(p.log(), "a record has no time"), p.log())
}

func TestProxyTellsThatItServesNoGRPC(t *testing.T) {
	t.Parallel()
	p := newWorld(t, databricks.Options{}).withTables("").startProxy()
	exporter, err := otlptracegrpc.New(t.Context(), otlptracegrpc.WithEndpointURL(p.variables["OTEL_EXPORTER_OTLP_ENDPOINT"]),
		otlptracegrpc.WithRetry(otlptracegrpc.RetryConfig{}))
	require.NoError(t, err)
	require.Error(t, exporter.ExportSpans(t.Context(), tracetest.SpanStubs{{Name: "work"}}.Snapshots()))
	require.NoError(t, exporter.Shutdown(t.Context()))
	p.awaitLog("gRPC and HTTP/2 are not served")
}

func TestProxyNamesAPortThatIsTaken(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	first, err := url.Parse(w.startProxy().variables["OTEL_EXPORTER_OTLP_ENDPOINT"])
	require.NoError(t, err)

	second := w.start(w.command("proxy", "--port", first.Port()))
	assert.Equal(t, 1, second.exitCode())
	assert.Contains(t, second.log(), first.Host)
	assert.Contains(t, second.log(), "another port")
}

func TestProxyKeepsTryingThroughAnOutage(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	// With the backoff that suits a fleet, so many attempts take over two minutes.
	w.db.Token.Fail(kit.Fault{Status: http.StatusServiceUnavailable, Times: 10})
	p := w.startProxy()
	awaitStatus(t, http.StatusOK, func() *http.Request { return p.request(rig.NewBatch(databricks.Logs, 1)) })
}
