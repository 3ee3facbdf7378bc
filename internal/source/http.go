// Package source holds what the identity providers share: how an identity
// source is reached, how a JWT is read from a file or variable, and how a failure is told.
package source

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// NewTransport returns a transport for an identity source. It keeps loopback
// and plain HTTP, which only metadata services speak, away from any proxy.
func NewTransport(tlsConfig *tls.Config, proxy *url.URL) *http.Transport {
	transport := securehttp.NewTransport(tlsConfig, proxy)
	// Requests are minutes apart, and this leaves a provider nothing to close.
	transport.DisableKeepAlives = true
	remote := transport.Proxy
	transport.Proxy = func(req *http.Request) (*url.URL, error) {
		if req.URL.Scheme != "https" || securehttp.IsLoopback(req.URL.Hostname()) {
			return nil, nil //nolint:nilnil // This is how net/http spells "no proxy".
		}
		return remote(req)
	}
	return transport
}

// NewLocalTransport returns a transport that never uses a proxy.
func NewLocalTransport() *http.Transport {
	transport := NewTransport(nil, nil)
	transport.Proxy = nil
	return transport
}

// NewClient returns a client for an SDK. It follows no redirect and refuses an
// answer over the size limit.
func NewClient(transport http.RoundTripper) *http.Client {
	return securehttp.NewClient(roundTripper(func(req *http.Request) (*http.Response, error) {
		resp, _, err := readWhole(transport, req)
		return resp, err
	}))
}

// Answer is the outcome of one request.
type Answer struct {
	Status int
	Body   []byte
	// Err is set when no complete answer arrived.
	Err error
}

// NewRecordingClient is [NewClient] for an SDK whose errors drop or quote too
// much of an answer. The Answer always holds the latest outcome, so the client
// serves one request at a time.
func NewRecordingClient(transport http.RoundTripper) (*http.Client, *Answer) {
	last := &Answer{}
	return securehttp.NewClient(roundTripper(func(req *http.Request) (*http.Response, error) {
		resp, body, err := readWhole(transport, req)
		*last = Answer{Body: body, Err: err}
		if err == nil {
			last.Status = resp.StatusCode
		}
		return resp, err
	})), last
}

// Fetch sends a request that carries a bearer token, and follows no redirect.
func Fetch(transport http.RoundTripper, req *http.Request, bearer string) (Answer, error) {
	if err := securehttp.CheckURL(req.URL); err != nil {
		return Answer{}, err
	}
	req.Header.Set("Authorization", "Bearer "+bearer)
	req.Header.Set("Accept", "application/json")
	resp, body, err := readWhole(transport, req)
	if err != nil {
		return Answer{}, Unreachable(req.URL.Host, err, bearer)
	}
	defer resp.Body.Close()
	return Answer{Status: resp.StatusCode, Body: body}, nil
}

// Describe gives the status and the start of the body, fit for an error.
func (a Answer) Describe(secrets ...string) string {
	if text := safetext.Excerpt(string(a.Body), secrets...); text != "" {
		return fmt.Sprintf("HTTP %d (%s)", a.Status, text)
	}
	return fmt.Sprintf("HTTP %d", a.Status)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

func readWhole(transport http.RoundTripper, req *http.Request) (*http.Response, []byte, error) {
	// Left to net/http, an answer is decompressed before the limit applies.
	req = req.Clone(req.Context())
	req.Header.Del("Accept-Encoding")
	resp, err := securehttp.Hedged(transport).RoundTrip(req)
	if err != nil {
		return nil, nil, err
	}
	defer resp.Body.Close()
	body, err := securehttp.ReadBody(resp.Body)
	if err != nil {
		return nil, nil, err
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, body, nil
}
