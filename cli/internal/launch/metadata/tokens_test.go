package metadata

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// workspace issues numbered tokens that last an hour, and has api answer the rest.
type workspace struct {
	api            http.HandlerFunc
	issued, probes atomic.Int64
}

func (*workspace) SubjectToken(context.Context, string) (string, error) {
	return "eyJhbGciOiJSUzI1NiJ9.eyJpc3MiOiJjaSJ9.c2ln", nil
}

func (ws *workspace) RoundTrip(req *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	switch {
	case strings.Contains(req.URL.Path, ".well-known"):
		w.WriteHeader(http.StatusNotFound)
	case req.Method == http.MethodPost:
		fmt.Fprintf(w, `{"access_token":"token-%d","token_type":"Bearer","expires_in":3600}`, ws.issued.Add(1))
	default:
		ws.probes.Add(1)
		ws.api(w, req)
	}
	if err := req.Context().Err(); err != nil {
		return nil, err
	}
	return w.Result(), nil
}

// serve returns a function that asks for a token as an SDK does.
func (ws *workspace) serve(t *testing.T) func() answer {
	t.Helper()
	host := databricks.Host{URL: "https://workspace.example"}
	source, err := exchange.New(exchange.Config{WorkspaceURL: host.URL, Transport: ws}, ws)
	require.NoError(t, err)
	t.Cleanup(source.Close)
	service := &Service{Host: host, Source: source, Transport: ws}
	return func() (got answer) {
		req, w := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil), httptest.NewRecorder()
		req.Header = http.Header{versionHeader: {"1"}, hostHeader: {host.URL}}
		service.ServeHTTP(w, req)
		require.Equal(t, http.StatusOK, w.Code, w.Body.String())
		require.NoError(t, json.Unmarshal(w.Body.Bytes(), &got))
		return got
	}
}

func TestARevokedTokenOfNarrowScopeIsReplacedWithinTwoMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		revoked := ""
		ask := (&workspace{api: func(w http.ResponseWriter, r *http.Request) {
			if !strings.HasPrefix(r.URL.Path, "/ai-gateway/") {
				http.Error(w, "Provided OAuth token does not have required scopes", http.StatusForbidden)
			} else if r.Header.Get("Authorization") == revoked {
				http.Error(w, "Invalid Token", http.StatusBadRequest)
			}
		}}).serve(t)

		first, start := ask(), time.Now()
		revoked = "Bearer " + first.AccessToken
		time.Sleep(time.Until(time.Unix(first.ExpiresOn, 0)))
		assert.Equal(t, "token-2", ask().AccessToken)
		assert.LessOrEqual(t, time.Since(start), 2*time.Minute)
	})
}

func TestACheckThatSaysNothingKeepsTheToken(t *testing.T) {
	for _, api := range []http.HandlerFunc{
		func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) },
		func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) },
	} {
		synctest.Test(t, func(t *testing.T) {
			ws, start := &workspace{api: api}, time.Now()
			ask := ws.serve(t)
			for range 20 {
				assert.Equal(t, "token-1", ask().AccessToken)
			}
			assert.LessOrEqual(t, time.Since(start), checkTime)
			assert.LessOrEqual(t, ws.probes.Load(), int64(2), "a burst of requests shares one check")
		})
	}
}
