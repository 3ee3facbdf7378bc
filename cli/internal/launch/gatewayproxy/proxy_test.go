package gatewayproxy

import (
	"flag"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dbxauth/dbxauth/cli/internal/launch/spool"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestAnAdmittedPathSurvivesDecodingAndCleaning(t *testing.T) {
	pieces := []string{"v1", "a.b", "/", "/", ".", "..", "%2e", "%2E", "%2f", "%252e", "%252F", `\`, "%5c", ";", "%00", "%20", "%61", "%c0%ae", "．"}
	admitted := 0
	rapid.Check(t, func(t *rapid.T) {
		u, err := url.ParseRequestURI(gatewayRoutes + strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 4).Draw(t, "pieces"), ""))
		require.NoError(t, err)
		if checkRoute(httptest.NewRecorder(), &http.Request{Method: http.MethodPost, URL: u}) != nil {
			return
		}
		admitted++
		again, err := url.PathUnescape(u.Path)
		require.NoError(t, err)
		again, _, _ = strings.Cut(strings.ReplaceAll(again, `\`, "/"), ";")
		assert.Equal(t, strings.TrimSuffix(u.Path, "/"), path.Clean(again))
	})
	assert.Positive(t, admitted)
}

// thinker is a model that is silent before its headers, and again before its body.
type thinker struct{ silence time.Duration }

func (m thinker) RoundTrip(req *http.Request) (*http.Response, error) {
	body, answer := io.Pipe()
	time.Sleep(m.silence)
	time.AfterFunc(m.silence, func() {
		if req.Context().Err() == nil {
			_, _ = io.WriteString(answer, "data: done\n\n")
		}
		_ = answer.Close()
	})
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: body}, req.Context().Err()
}

// connection records an answer, and the read deadline that would end it.
type connection struct {
	*httptest.ResponseRecorder
	deadline time.Time
}

func (c *connection) SetReadDeadline(deadline time.Time) error {
	c.deadline = deadline
	return nil
}

func TestAModelMayBeSilentForOverTenMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, err := exchange.Static(exchange.Config{}, "token")
		require.NoError(t, err)
		proxy := &Proxy{Host: databricks.Host{URL: "https://workspace.example"}, Source: source, Transport: thinker{11 * time.Minute}, Spool: new(spool.Spool)}
		got := &connection{ResponseRecorder: httptest.NewRecorder()}
		proxy.ServeHTTP(got, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/ai-gateway/anthropic/v1/messages", strings.NewReader("{}")))
		assert.Equal(t, "data: done\n\n", got.Body.String())
		assert.Zero(t, got.deadline)
	})
}
