package securehttp

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/url"
	"time"
)

// hedgeAfter is far beyond a healthy answer. Twice that, for the identity source
// and then the token endpoint, is still a short wait for a job.
const hedgeAfter = 6 * time.Second

// Hedged returns a transport for requests that ask for a credential. When one
// hangs, it sends a second beside it, and takes whichever answer comes first. A
// grant that works only once, such as a refresh token's, is never sent twice.
//
// An answer is read at once, to just over [MaxBody], since it can hang in its body.
func Hedged(base http.RoundTripper) http.RoundTripper { return hedged{base} }

type hedged struct{ base http.RoundTripper }

type outcome struct {
	resp *http.Response
	err  error
}

func (h hedged) RoundTrip(req *http.Request) (*http.Response, error) {
	var body []byte
	if req.Body != nil {
		var err error
		body, err = io.ReadAll(req.Body)
		if _ = req.Body.Close(); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithCancel(req.Context())
	defer cancel()
	done := make(chan outcome, 2)
	go func() { done <- sendWhole(ctx, h.base, req, body) }()

	var late <-chan time.Time
	if repeatable(body) {
		late = time.After(hedgeAfter)
	}
	var first outcome
	select {
	case first = <-done:
		return first.resp, first.err
	case <-late:
	}
	go func() { done <- sendWhole(ctx, onNewConnection(h.base), req, body) }()
	if first = <-done; first.err != nil {
		if second := <-done; second.err == nil {
			return second.resp, nil
		}
	}
	return first.resp, first.err
}

func repeatable(body []byte) bool {
	form, _ := url.ParseQuery(string(body)) // What is no form has no grant.
	switch form.Get("grant_type") {
	case "", "client_credentials", "urn:ietf:params:oauth:grant-type:token-exchange":
		return true
	}
	return false
}

// onNewConnection keeps the second request off an HTTP/2 connection that is stuck.
func onNewConnection(base http.RoundTripper) http.RoundTripper {
	pooled, ok := base.(*http.Transport)
	if !ok {
		return base
	}
	fresh := pooled.Clone()
	// The copied handlers would put a new HTTP/2 connection in the original's pool.
	if fresh.DisableKeepAlives = true; len(fresh.TLSNextProto) > 0 {
		fresh.TLSNextProto, fresh.ForceAttemptHTTP2 = nil, true
	}
	return fresh
}

func sendWhole(ctx context.Context, transport http.RoundTripper, req *http.Request, body []byte) outcome {
	req = req.Clone(ctx)
	if req.Body != nil && req.Body != http.NoBody {
		req.Body = io.NopCloser(bytes.NewReader(body))
	}
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return outcome{err: err}
	}
	defer resp.Body.Close()
	var answer bytes.Buffer
	var whole io.Reader = &answer
	// A body that breaks off still has a status. Its reader meets the error.
	if _, err := answer.ReadFrom(io.LimitReader(resp.Body, MaxBody+1)); err != nil {
		whole = io.MultiReader(&answer, failingReader{err})
	}
	resp.Body = io.NopCloser(whole)
	return outcome{resp: resp}
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }
