package exchange

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const exportURL = testHost + "/api/2.0/otel/v1/traces"

// ingest records the requests that reach it.
type ingest struct {
	answer http.HandlerFunc

	mu      sync.Mutex
	headers []http.Header
	bodies  []string
}

func (i *ingest) RoundTrip(req *http.Request) (*http.Response, error) {
	defer req.Body.Close()
	body, err := io.ReadAll(req.Body)
	i.mu.Lock()
	i.headers, i.bodies = append(i.headers, req.Header), append(i.bodies, string(body))
	i.mu.Unlock()
	recorder := httptest.NewRecorder()
	i.answer(recorder, req)
	return recorder.Result(), err
}

// rejecting gives answer to the listed tokens, and accepts all others.
func rejecting(answer http.HandlerFunc, tokens ...string) *ingest {
	return &ingest{answer: func(w http.ResponseWriter, r *http.Request) {
		for _, token := range tokens {
			if r.Header.Get("Authorization") == "Bearer "+token {
				answer(w, r)
			}
		}
	}}
}

type result struct {
	status int
	body   string
}

// export sends a batch as an exporter does, and checks that any error is one
// that it would retry.
func export(t *testing.T, transport http.RoundTripper, changes ...func(*http.Request)) (result, error) {
	t.Helper()
	req, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, exportURL, strings.NewReader("batch"))
	req.Header.Set("X-Databricks-UC-Table-Name", testTable)
	for _, change := range changes {
		change(req)
	}
	before := req.Header.Clone()
	resp, err := (&http.Client{Transport: transport}).Do(req)
	assert.Equal(t, before, req.Header, "the caller's request stays as it was")
	if err != nil {
		assert.True(t, err.(*url.Error).Temporary()) //nolint:errorlint // The SDK exporters do not unwrap.
		return result{}, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return result{resp.StatusCode, string(body)}, err
}

func kindOf(t *testing.T, err error) Kind {
	t.Helper()
	var failure *Error
	require.ErrorAs(t, err, &failure)
	return failure.Kind
}

func TestRejectedTokenIsReplacedOnceForAllRequests(t *testing.T) {
	for name, answer := range map[string]http.HandlerFunc{
		"401":             answerWith(401, ""),
		"403 text":        answerWith(403, "Invalid Token"),
		"403 JSON":        answerWith(403, `{"error_code":403,"message":"Invalid access token."}`),
		"403 header":      answerWith(403, "", "X-Databricks-Reason-Phrase", "Invalid access token."),
		"403 page":        answerWith(403, "<html><head><title>Error 403 Invalid Token</title></head></html>"),
		"403 nearly dead": answerWith(403, "Token is expiring within 30 seconds"),
		"400 text":        answerWith(400, "Invalid Token\n"),
		"400 nested JSON": answerWith(400, `{"error":{"message":"Invalid Token"}}`),
		"403 challenge":   answerWith(403, "Forbidden", "WWW-Authenticate", `Bearer realm="x", error="invalid_token"`),
		"403 both":        answerWith(403, "Forbidden", "X-Databricks-Reason-Phrase", "Invalid access token."),
		"400 Entra":       answerWith(400, "io.jsonwebtoken.ExpiredJwtException: JWT expired at"),
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.delay = time.Second
				server := rejecting(answer, "token-1")
				transport := w.source(t).Transport(server)
				var requests sync.WaitGroup
				for range 50 {
					requests.Go(func() {
						got, err := export(t, transport)
						if assert.NoError(t, err) {
							assert.Equal(t, 200, got.status)
						}
					})
				}
				requests.Wait()
				assert.Equal(t, 2, w.exchanges())
				assert.Equal(t, strings.Repeat("batch", 100), strings.Join(server.bodies, ""))
				assert.Empty(t, w.log())
			})
		})
	}
}

func TestRevocationsInQuickSuccessionAreAllReplayed(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		for range 6 {
			got, err := export(t, source.Transport(rejecting(answerWith(401, ""), mustToken(t, source).Secret())))
			require.NoError(t, err)
			assert.Equal(t, 200, got.status)
		}
		assert.Equal(t, 7, w.exchanges())
		assert.Equal(t, 5*time.Second, w.times[6].Sub(w.times[0]), "at most one exchange a second")
	})
}

func TestRepeatedRejectionsBackOff(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		for range 6000 {
			_, err := export(t, source.Transport(&ingest{answer: answerWith(401, "Invalid token")}))
			require.Equal(t, KindRejected, kindOf(t, err))
			time.Sleep(10 * time.Millisecond)
		}
		assert.InDelta(t, 7, w.exchanges(), 1)

		_, err := export(t, source.Transport(rejecting(nil)))
		require.NoError(t, err)
		assert.Equal(t, []string{"start rejected " + testTable, "end rejected " + testTable}, w.log())
	})
}

func TestFinalAnswers(t *testing.T) {
	long := strings.Repeat("x", 64<<10)
	tests := map[string]struct {
		answer http.HandlerFunc
		// kind is that of the error, and body that of the response that passes.
		kind      Kind
		body      string
		droppable bool
	}{
		"rejected":       {answer: answerWith(401, "no"), kind: KindRejected, body: "no", droppable: true},
		"forbidden":      {answer: answerWith(403, "token is missing MODIFY"), kind: KindForbidden, body: "token is missing MODIFY", droppable: true},
		"302":            {answer: answerWith(302, "", "Location", "https://other.example"), kind: KindUnavailable},
		"307":            {answer: answerWith(307, "", "Location", "https://other.example"), kind: KindUnavailable},
		"sign-in page":   {answer: answerWith(200, "<html>", "Content-Type", "text/html; charset=utf-8"), kind: KindUnavailable},
		"proxy sign-in":  {answer: answerWith(407, ""), kind: KindUnavailable},
		"captive portal": {answer: answerWith(511, "<html>"), kind: KindUnavailable},
		"not modified":   {answer: answerWith(304, ""), kind: KindUnavailable},
		"a quoted word":  {answer: answerWith(400, `invalid token "}"`), kind: KindFailed, body: `invalid token "}"`, droppable: true},
		"invalid":        {answer: answerWith(400, long), kind: KindFailed, body: long, droppable: true},
		"a parser's 400": {answer: answerWith(400, "invalid token at line 3"), kind: KindFailed, body: "invalid token at line 3", droppable: true},
		"no table":       {answer: answerWith(404, "none"), kind: KindFailed, body: "none", droppable: true},
		"internal error": {answer: answerWith(500, "oops"), kind: KindFailed},
		"too large":      {answer: answerWith(413, "less"), body: "less"},
		"busy":           {answer: answerWith(503, "later"), body: "later"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			for _, pass := range []bool{false, true} {
				inBubble(t, func(t *testing.T, w *world) {
					server := &ingest{answer: tt.answer}
					got, err := export(t, w.source(t, func(c *Config) { c.PassRejections = pass }).Transport(server))
					if tt.kind == "" || pass && tt.droppable {
						require.NoError(t, err)
						assert.Equal(t, tt.body, got.body)
					} else {
						assert.Equal(t, tt.kind, kindOf(t, err))
					}
					assert.Equal(t, tt.kind == KindRejected, len(server.bodies) > 1, "only a rejection is replayed")
					assert.Len(t, w.log(), 1)
				})
			}
		})
	}
}

func TestOneTablesFaultIsNotEndedByAnothersSuccess(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		for range 3 {
			_, err := export(t, source.Transport(&ingest{answer: answerWith(403, "no grant")}))
			require.ErrorContains(t, err, "the export to table "+testTable+" lacks a permission")
			_, err = export(t, source.Transport(rejecting(nil)), func(r *http.Request) { r.Header.Set("X-Databricks-UC-Table-Name", "a.b.c") })
			require.NoError(t, err)
		}
		assert.Equal(t, []string{"start forbidden " + testTable}, w.log())
	})
}

func TestBodyThatCannotBeReadAgainIsLeftToTheCaller(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		server := rejecting(answerWith(401, ""), "token-1")
		transport := w.source(t).Transport(server)
		noGetBody := func(r *http.Request) { r.GetBody = nil }
		_, err := export(t, transport, noGetBody)
		assert.Equal(t, KindRejected, kindOf(t, err))
		_, err = export(t, transport, noGetBody)
		require.NoError(t, err)
		assert.Equal(t, []string{"batch", "batch"}, server.bodies)
	})
}

type closeRecorder struct {
	io.Reader
	closed bool
}

func (c *closeRecorder) Close() error { c.closed = true; return nil }

func TestUnsentRequestIsRetryableAndClosed(t *testing.T) {
	for kind, scheme := range map[Kind]string{KindConfig: "http", KindRefused: "https"} {
		inBubble(t, func(t *testing.T, w *world) {
			w.onToken = answerWith(400, "TOKEN_INVALID")
			server, body := rejecting(nil), &closeRecorder{Reader: strings.NewReader("batch")}
			_, err := export(t, w.source(t).Transport(server), func(r *http.Request) { r.URL.Scheme, r.Body = scheme, body })
			assert.Equal(t, kind, kindOf(t, err))
			assert.True(t, body.closed)
			assert.Empty(t, server.bodies)
		})
	}
}

func TestEachRouteGetsItsOwnHeaders(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		server := rejecting(nil)
		transport := w.source(t).Transport(server)
		for _, change := range []func(*http.Request){
			func(r *http.Request) { r.Header.Set("Authorization", "Bearer stale") },
			func(r *http.Request) { r.Header.Set("x-databricks-zerobus-table-name", testTable) },
			func(r *http.Request) { r.URL.Path = "/api/2.0/accounts/acc/federationPolicies" },
		} {
			_, err := export(t, transport, change)
			require.NoError(t, err)
		}
		var got []string
		for _, header := range server.headers {
			got = append(got, strings.Join(append(header["Authorization"], header["X-Databricks-Workspace-Id"]...), ", "))
		}
		assert.Equal(t, []string{"Bearer token-1, 42", "Bearer token-2", "Bearer token-1"}, got)
	})
}

func TestStaticTokenIsNotReplayedOrEchoed(t *testing.T) {
	source, err := Static(Config{}, "secret-value")
	require.NoError(t, err)
	defer source.Close()
	server := &ingest{answer: answerWith(401, "who is secret-value?")}
	_, err = export(t, source.Transport(server))
	require.ErrorContains(t, err, "who is [redacted]?")
	require.ErrorContains(t, err, "the configured token is expired")
	assert.Len(t, server.bodies, 1)
}

// The token works for one exporter, which must not make it look revoked each
// time another is rejected.
func TestExporterThatIsAlwaysRejectedBacksOffBesideOneThatWorks(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		good, bad := source.Transport(rejecting(nil)), source.Transport(&ingest{answer: answerWith(401, "Invalid token")})
		for end := time.Now().Add(time.Minute); time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
			_, err := export(t, good)
			require.NoError(t, err)
			_, err = export(t, bad, func(r *http.Request) { r.URL.Host = "other-workspace.example" })
			require.Equal(t, KindRejected, kindOf(t, err))
		}
		assert.InDelta(t, 7, w.exchanges(), 1)
		assert.Equal(t, []string{"start rejected " + testTable}, w.log())

		// The revocation of a token that has worked is still fixed at once.
		_, err := export(t, good)
		require.NoError(t, err)
		_, err = export(t, source.Transport(rejecting(answerWith(401, ""), mustToken(t, source).Secret())))
		require.NoError(t, err)
	})
}

func TestStaticTokenIsRoutedWithoutAWorkspaceURL(t *testing.T) {
	source, err := Static(Config{WorkspaceID: " 42 "}, "secret-value")
	require.NoError(t, err)
	server := rejecting(nil)
	_, err = export(t, source.Transport(server))
	require.NoError(t, err)
	assert.Equal(t, "42", server.headers[0].Get("X-Databricks-Workspace-Id"))

	_, err = Static(Config{WorkspaceID: "4 2"}, "secret-value")
	require.ErrorContains(t, err, "workspace_id")
}
