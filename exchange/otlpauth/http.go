package otlpauth

import (
	"fmt"
	"net/http"
	"time"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// exportTimeout is the SDK's default, which it drops for a client it is given.
const exportTimeout = 10 * time.Second

// HTTP returns the option that authenticates an OTLP/HTTP exporter. Pass the
// exporter's WithHTTPClient function.
//
// An exporter that is given a client ignores its own timeout, TLS and proxy
// settings. This one waits 10 seconds for each attempt and otherwise behaves as
// [http.DefaultTransport]; for anything else, build a client on [Transport].
func HTTP[Option any](auth Authenticator, withHTTPClient func(*http.Client) Option) (Option, error) {
	if isNil(auth) {
		return withHTTPClient(nil), nil
	}
	transport, err := Transport(auth, nil)
	if err != nil {
		var none Option
		return none, err
	}
	return withHTTPClient(&http.Client{Transport: transport, Timeout: exportTimeout}), nil
}

// Transport returns a RoundTripper that authenticates each request and sends it
// through base, which defaults to [http.DefaultTransport].
func Transport(auth Authenticator, base http.RoundTripper) (http.RoundTripper, error) {
	if base == nil {
		base = http.DefaultTransport
	}
	if isNil(auth) {
		return base, nil
	}
	switch auth := auth.(type) {
	case databricksAuth:
		return auth.source.Transport(base), nil
	case sigV4Auth:
		return auth.signer.Transport(base), nil
	}
	if err := checkProtocol(auth, ProtocolHTTP); err != nil {
		return nil, err
	}
	return &transport{auth: auth, base: base}, nil
}

type transport struct {
	auth  Authenticator
	base  http.RoundTripper
	judge verdict.Judge
}

// RoundTrip returns its own failures with Temporary outermost, because the SDK
// exporters do not unwrap.
func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	set, err := t.prepare(req)
	if err != nil {
		closeBody(req)
		return nil, fault.Temporary(fmt.Errorf("otlpauth: %w", err))
	}
	resp, refusal, err := t.judge.RoundTrip(t.base, req, secretsIn(set), nil)
	if refusal != nil && resp == nil {
		return nil, fault.Temporary(fmt.Errorf("otlpauth: %w", refusal))
	}
	return resp, err
}

// prepare makes req ready to send, and returns its credentials.
func (t *transport) prepare(req *http.Request) (http.Header, error) {
	if err := securehttp.CheckURL(req.URL); err != nil {
		return nil, err
	}
	set, err := authenticate(t.auth, req)
	if err != nil || req.GetBody == nil {
		return set, err
	}
	// An authenticator that signs the body has used it up.
	closeBody(req)
	if req.Body, err = req.GetBody(); err != nil {
		return nil, fmt.Errorf("cannot read the request's body: %w", err)
	}
	return set, nil
}

func closeBody(req *http.Request) {
	if req.Body != nil {
		_ = req.Body.Close()
	}
}
