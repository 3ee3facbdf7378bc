package securehttp

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// slowServer echoes each request's body after that request's delay. A negative
// delay fails the request at once.
type slowServer struct {
	delays   []time.Duration
	requests atomic.Int64
}

func (s *slowServer) RoundTrip(req *http.Request) (*http.Response, error) {
	delay := s.delays[s.requests.Add(1)-1]
	if delay < 0 {
		return nil, errors.New("refused")
	}
	select {
	case <-time.After(delay):
		return &http.Response{StatusCode: http.StatusOK, Body: req.Body}, nil
	case <-req.Context().Done():
		return nil, req.Context().Err()
	}
}

func TestARequestThatHangsGetsASecondBesideIt(t *testing.T) {
	const second, never = time.Second, time.Hour
	tests := map[string]struct {
		form   string
		delays []time.Duration
		took   time.Duration
	}{
		"prompt":               {"a=b", []time.Duration{second}, second},
		"the first hangs":      {"grant_type=client_credentials", []time.Duration{never, second}, 7 * second},
		"the first is slow":    {"a=b", []time.Duration{8 * second, 8 * second}, 8 * second},
		"the second fails":     {"a=b", []time.Duration{8 * second, -1}, 8 * second},
		"a single-use grant":   {"grant_type=refresh_token", []time.Duration{20 * second}, 20 * second},
		"an unknown grant too": {"grant_type=other", []time.Duration{20 * second}, 20 * second},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server, start := &slowServer{delays: tt.delays}, time.Now()
				resp, err := Hedged(server).RoundTrip(httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", strings.NewReader(tt.form)))
				require.NoError(t, err)
				defer resp.Body.Close()
				echo, err := io.ReadAll(resp.Body)
				require.NoError(t, err)
				assert.Equal(t, tt.form, string(echo))
				assert.Equal(t, tt.took, time.Since(start))
				assert.EqualValues(t, len(tt.delays), server.requests.Load())
			})
		})
	}
}

func TestTheSecondRequestAvoidsAPooledHTTP2Connection(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.Proto+" from "+r.RemoteAddr)
	}))
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	pooled := NewTransport(server.Client().Transport.(*http.Transport).TLSClientConfig, nil)
	defer pooled.CloseIdleConnections()
	peer := func(ctx context.Context, transport http.RoundTripper) string {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, server.URL, nil)
		require.NoError(t, err)
		got := sendWhole(ctx, transport, req, nil)
		require.NoError(t, got.err)
		text, err := io.ReadAll(got.resp.Body)
		require.NoError(t, err)
		return string(text)
	}
	first := peer(t.Context(), pooled)
	require.Contains(t, first, "HTTP/2")
	require.Equal(t, first, peer(t.Context(), pooled))
	assert.NotEqual(t, first, peer(t.Context(), onNewConnection(pooled)))
}
