package doctor

import (
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

// probeZerobus examines a collector whose one exporter sends to handler, and returns the last link.
func probeZerobus(t *testing.T, trusted bool, handler http.HandlerFunc) Link {
	t.Helper()
	server := httptest.NewUnstartedServer(handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	var ca []byte
	if trusted {
		ca = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	}
	path := filepath.Join(t.TempDir(), "collector.yaml")
	require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, `
extensions: {databricksauth: {token: static-token}}
exporters:
  otlp_http:
    logs_endpoint: %s/front/v1/logs?key=in-the-query
    tls: {ca_pem: %q}
    auth: {authenticator: databricksauth}
    headers: {x-databricks-zerobus-table-name: main.otel.app_otel_logs, x-key: in-a-header}
service: {extensions: [databricksauth], pipelines: {logs: {exporters: [otlp_http]}}}`, server.URL, ca), 0o600))

	report := Examine(t.Context(), Options{CollectorConfig: path, Progress: func(Link) {}})
	link := report.Links[len(report.Links)-1]
	require.Equal(t, linkTable, link.Name, link.Summary)
	assert.NotRegexp(t, "in-the-query|in-a-header|static-token", fmt.Sprint(link))
	return link
}

func TestTheProbeIsSentAsTheExporterSendsIt(t *testing.T) {
	handler := func(_ http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "/front/v1/logs?key=in-the-query", r.RequestURI)
		assert.Equal(t, "in-a-header", r.Header.Get("X-Key"))
		assert.Equal(t, "Bearer static-token", r.Header.Get("Authorization"))
	}
	assert.Equal(t, OK, probeZerobus(t, true, handler).Status)
	untrusted := probeZerobus(t, false, handler)
	assert.Contains(t, untrusted.Summary, "certificate")
	assert.Equal(t, exit.Unreachable, untrusted.code)
}

func TestEachTableFaultHasItsFixAndExitCode(t *testing.T) {
	for _, c := range []struct {
		status             int
		name, message, fix string
		code               exit.Code
	}{
		{http.StatusNotFound, "NOT_FOUND", "No such table", "dbxauth tables create", exit.Refused},
		{http.StatusNotImplemented, "NOT_IMPLEMENTED", "Unsupported feature", "managed Delta table", exit.Refused},
		{http.StatusBadRequest, "INVALID_PARAMETER_VALUE", "Unsupported table kind. Error Code: 4024", "default storage", exit.Refused},
		{http.StatusForbidden, "PERMISSION_DENIED", "Unsupported table kind. Error Code: 4024", "default storage", exit.Refused},
		{http.StatusForbidden, "PERMISSION_DENIED", "Missing privilege. Error Code: 4024", "MODIFY", exit.Refused},
		{http.StatusBadRequest, "BAD_REQUEST", "The workspace is suspended", "suspended", exit.Refused},
		{http.StatusBadRequest, "INVALID_PARAMETER_VALUE", "Bad input with in-a-header", "dbxauth tables", exit.Refused},
		{http.StatusInternalServerError, "INTERNAL_ERROR", "Something broke", "status page", exit.Unreachable},
		{http.StatusRequestTimeout, "", "Too slow", "", exit.Unreachable},
		{http.StatusTooManyRequests, "", "Throttled", "", exit.Unreachable},
	} {
		link := probeZerobus(t, true, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprintf(w, `{"error_code":%q,"message":%q}`, c.name, c.message)
		})
		assert.Equal(t, c.code, link.code, c.message)
		assert.Contains(t, link.Fix, c.fix, c.message)
	}
}
