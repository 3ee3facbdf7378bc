//go:build unix

package launch

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	chatPath   = databricks.ChatPath + "/chat/completions"
	chatFormat = `{"model":"system.ai.gpt-5","messages":[{"role":"user","content":"hi"}],"stream":%t}`
)

// startGateway runs `proxy --gateway`, and reads the six variables that it prints first.
func (w *world) startGateway() proxy {
	w.t.Helper()
	w.db.Gateway().AddSystemModels("gpt-5")
	p := proxy{w.start(w.command("proxy", "--gateway")), map[string]string{}}
	p.readVariables(6)
	return p
}

func (p proxy) chat(stream bool) *http.Request {
	p.t.Helper()
	req, err := http.NewRequestWithContext(p.t.Context(), http.MethodPost, p.variables["OPENAI_BASE_URL"]+"/chat/completions",
		strings.NewReader(fmt.Sprintf(chatFormat, stream)))
	require.NoError(p.t, err)
	req.Header.Set("Authorization", "Bearer "+p.variables["OPENAI_API_KEY"])
	return req
}

// statusOf sends a request line exactly as it is spelled.
func (p proxy) statusOf(method, target string) int {
	p.t.Helper()
	host := strings.TrimPrefix(p.variables["DBXAUTH_GATEWAY_URL"], "http://")
	conn, err := new(net.Dialer).DialContext(p.t.Context(), "tcp", host)
	require.NoError(p.t, err)
	defer conn.Close()
	fmt.Fprintf(conn, "%s %s HTTP/1.1\r\nHost: %s\r\nX-Api-Key: %s\r\n\r\n", method, target, host, p.variables["DBXAUTH_GATEWAY_KEY"])
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(p.t, err)
	defer resp.Body.Close()
	return resp.StatusCode
}

func TestGatewaySwapsTheSecretForAToken(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{Unified: true})
	w.settings = "workspace_id: '" + databricks.WorkspaceID + "'\n"
	p := w.startGateway()
	key := p.variables["DBXAUTH_GATEWAY_KEY"]

	for _, header := range []http.Header{
		{"Authorization": {"Bearer " + key}},
		{"Authorization": {"bearer  " + key}, "X-Api-Key": {"stale"}, "Cookie": {"stale"}},
		{"X-Api-Key": {key}, "Authorization": {"Bearer stale"}},
		{"Api-Key": {key}, "X-Auth-Token": {"Token " + key}, "X-Databricks-Workspace-Id": {"stale"}},
		{"X-Goog-Api-Key": {key}, "Connection": {"Upgrade, Authorization"}, "Upgrade": {"stale"}},
	} {
		req := p.chat(false)
		req.Header, req.URL.RawQuery = header, "beta=true&key="+key+"&a=b;c"
		req.Header.Set("Anthropic-Beta", "one,two")
		got := send(t, req)
		require.Equal(t, http.StatusOK, got.status, got.body)

		calls := w.db.Gateway().Calls()
		last := calls[len(calls)-1]
		assert.Equal(t, chatPath+"?beta=true&a=b;c", last.URI)
		assert.Equal(t, "one,two", last.Header.Get("Anthropic-Beta"))
		assert.NotRegexp(t, key+"|stale", fmt.Sprint(last.Header))
	}

	for _, header := range []http.Header{{}, {"Authorization": {"Bearer "}}, {"X-Api-Key": {key[1:]}}} {
		req := p.chat(false)
		req.Header = header
		got := send(t, req)
		assert.Equal(t, http.StatusUnauthorized, got.status)
		assert.Regexp(t, `^\{"type":"error","error":\{.*DBXAUTH_GATEWAY_KEY`, got.body)
	}
	assert.Equal(t, 5, w.db.Gateway().Requests())
	assert.NotContains(t, p.log(), key)
}

func TestGatewayForwardsOnlyItsOwnRoutes(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p := w.startGateway()
	var seen kit.Endpoint
	w.db.Handle("/", seen.Wrap(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) }))
	const other, origin = "api/2.0/secrets/list", "DBXAUTH_GATEWAY_URL"

	for _, target := range []string{
		"/", "/v1/logs", "/" + other, "/ai-gateway", "/ai-gateway-admin/x", "/api/2.0/mcpx/y", "/AI-GATEWAY/x", "//ai-gateway/x", "/ai-gateway//x",
		"/ai-gateway/../" + other, "/ai-gateway/./x", "/ai-gateway/x/..", "/ai-gateway/%2e%2E/" + other, "/ai-gateway/..%2f" + other, "/ai-gateway%2Fx",
		"/ai-gateway/%252e%252e/" + other, "/ai-gateway/..;/" + other, `/ai-gateway/..\` + other, "/ai-gateway/..%20/" + other, "/ai-gateway/..%00/" + other,
		"/api/2.0/mcp/../secrets/list", p.variables[origin] + "/" + other,
	} {
		assert.Equal(t, http.StatusNotFound, p.statusOf(http.MethodGet, target), target)
	}
	assert.Equal(t, http.StatusForbidden, p.statusOf(http.MethodGet, w.db.URL+"/ai-gateway/x"))
	assert.Equal(t, http.StatusMethodNotAllowed, p.statusOf(http.MethodTrace, "/ai-gateway/x"))
	assert.Zero(t, seen.Requests())

	for _, target := range []string{"/ai-gateway/new/v1/models/a.b-c:stream?alt=sse", "/ai-gateway/new/", "/ai-gateway/new/a%3Ab", p.variables[origin] + "/ai-gateway/new"} {
		assert.Equal(t, http.StatusTeapot, p.statusOf(http.MethodGet, target), target)
	}
	before := p.log()
	assert.Equal(t, http.StatusMethodNotAllowed, p.statusOf(http.MethodGet, "/api/2.0/mcp/functions/main/otel"))
	assert.Equal(t, before, p.log(), "an MCP server's routine answer is no fault")
}

func TestGatewayReplaysOnceOnADeadToken(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p := w.startGateway()
	require.Equal(t, http.StatusOK, send(t, p.chat(false)).status)
	for _, rejection := range []databricks.Rejection{databricks.InvalidToken400, databricks.Expired401, databricks.InvalidToken403} {
		w.db.RevokeTokens(rejection)
		req := p.chat(true)
		req.ContentLength = -1
		assert.Contains(t, send(t, req).body, "Hello, ")
	}
	assert.NotContains(t, p.log(), "warning")

	before := w.db.Gateway().Requests()
	w.db.Gateway().Fail(kit.Fault{Status: http.StatusBadRequest, Header: http.Header{"Content-Encoding": {"gzip"}}, Body: string(gzipped(t, []byte("Invalid Token")))})
	got := send(t, p.chat(false))
	assert.Equal(t, answer{http.StatusBadRequest, got.header, "Invalid Token"}, got)
	assert.Equal(t, before+2, w.db.Gateway().Requests())
	assert.Contains(t, p.log(), "credentials rejected")
}

func TestGatewayPassesErrorsThrough(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p := w.startGateway()
	for i, status := range []int{400, 403, 404, 407, 429, 500, 501, 503, 529} {
		fault := kit.Answer(status, "application/problem+json", `{"message":"`+strings.Repeat("long ", 4000)+`"}`)
		fault.Header.Set("Retry-After", "7")
		w.db.Gateway().Fail(fault)
		got := send(t, p.chat(false))
		assert.Equal(t, answer{status, got.header, fault.Body}, got)
		assert.Subset(t, got.header, fault.Header)
		assert.Equal(t, i+1, w.db.Gateway().Requests())
	}

	w.db.Gateway().Fail(kit.Redirect(http.StatusTemporaryRedirect, w.db.Account.URL))
	got := send(t, p.chat(false))
	assert.Equal(t, http.StatusTemporaryRedirect, got.status)
	assert.Empty(t, got.header.Get("Location"))

	w.db.Gateway().Fail(kit.Fault{Hangup: true})
	got = send(t, p.chat(false))
	assert.Equal(t, http.StatusBadGateway, got.status)
	assert.Contains(t, got.body, "cannot reach")

	w.db.Gateway().Recover()
	require.Equal(t, http.StatusOK, send(t, p.chat(false)).status)
	w.db.RemovePolicy(w.setup.Policy)
	w.db.RevokeTokens(databricks.InvalidToken400)
	got = send(t, p.chat(false))
	assert.Equal(t, http.StatusForbidden, got.status)
	assert.Contains(t, got.body, "federation policy")
	w.assertNoLeaks(got.body)
}

func TestGatewayStreamsEachEventAtOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p := w.startGateway()
	hold := w.db.Gateway().HoldStreams()

	// Together these bodies exceed the memory cap, which an open stream no longer counts against.
	padding := bytes.Repeat([]byte(" "), 27<<20)
	for range 5 {
		req := p.chat(true)
		req.Body, req.GetBody, req.ContentLength = io.NopCloser(io.MultiReader(req.Body, bytes.NewReader(padding))), nil, -1
		resp, err := http.DefaultTransport.RoundTrip(req)
		require.NoError(t, err)
		defer resp.Body.Close()
		first, err := bufio.NewReader(resp.Body).ReadString('\n')
		require.NoError(t, err)
		assert.Contains(t, first, "data: ")
	}
	assert.Equal(t, 5, hold.Open())
}

func TestGatewayEndsAStreamWhoseClientHasGone(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p := w.startGateway()
	hold := w.db.Gateway().HoldStreams()
	resp, err := http.DefaultTransport.RoundTrip(p.chat(true))
	require.NoError(t, err)
	require.Equal(t, 1, hold.Open())
	require.NoError(t, resp.Body.Close())
	assert.Eventually(t, func() bool { return hold.Open() == 0 }, patience, 20*time.Millisecond)
}

func TestGatewayRunsBesideTheOTLPProxy(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	p := w.startGateway()
	p.readVariables(3)
	assert.Equal(t, http.StatusOK, send(t, p.chat(false)).status)
	assert.Equal(t, http.StatusOK, p.sendLogs().status)

	req := p.request(rig.NewBatch(databricks.Logs, 1))
	req.Header.Set("X-Dbxauth-Secret", p.variables["DBXAUTH_GATEWAY_KEY"])
	assert.Equal(t, http.StatusUnauthorized, send(t, req).status, "each service has its own secret")
}
