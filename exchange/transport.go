package exchange

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// Transport returns a RoundTripper that authenticates each request and sends it
// through base, which defaults to [http.DefaultTransport].
//
//   - A request with the header x-databricks-zerobus-table-name gets a token
//     scoped to that table.
//   - A rejected token is replaced and the request sent once more, provided it
//     has no body or has GetBody.
//   - Credentials go only over TLS or to loopback, and a redirect is an error.
//   - Every authentication failure is an error whose Temporary method is true,
//     so that OTLP exporters keep their data. It wraps an [*Error]. A final 401
//     or 403 is such a failure too, unless [Config.PassRejections] is set.
//   - An OTLP export that a retry may deliver is held: it gets such an error
//     too, unless its status is one that every exporter retries. One that no
//     retry would deliver gets a response that no exporter retries.
//   - Any other response reaches the caller as it is.
//
// The token goes to whatever host the request names, so use the transport for
// Databricks alone.
func (s *Source) Transport(base http.RoundTripper) http.RoundTripper {
	if base == nil {
		base = http.DefaultTransport
	}
	t := &transport{source: s, base: base}
	if id := s.settings.routingID(); id != "" {
		t.routingID = []string{id}
	}
	return t
}

type transport struct {
	source *Source
	base   http.RoundTripper
	// routingID is a header value that all requests share, or nil.
	routingID []string
}

func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	zerobusTable := firstValue(req.Header, databricks.ZerobusTableHeader)
	c := &call{
		to:         Destination{Table: zerobusTable, Host: req.URL.Host},
		table:      cmp.Or(zerobusTable, firstValue(req.Header, databricks.WorkspaceTableHeader)),
		replayable: req.GetBody != nil || req.Body == nil || req.Body == http.NoBody,
		req:        req,
	}
	if verdict.IsExport(req) && (c.table != "" || onOTLPRoute(req.URL.Path)) {
		c.batch = (*verdict.RequestBatch)(req)
	}
	if err := securehttp.CheckURL(req.URL); err != nil {
		failure := &Error{Stage: StageRequest, Kind: KindConfig, Err: err}
		t.source.faults.set(c.site(), failure)
		t.source.countRefusal(c, false)
		closeBody(req.Body)
		return nil, fault.Temporary(failure)
	}

	// resp is the answer to the latest try, if it had one.
	var resp *http.Response
	sent := false
	failure, err := t.source.send(req.Context(), c, func(token *Token) (err error) {
		out := t.authorize(req, token.Authorization(), zerobusTable == "")
		if sent {
			closeBody(resp.Body)
			resp = nil
			if err := rewind(out); err != nil {
				return err
			}
		}
		sent = true
		if resp, err = t.base.RoundTrip(out); err != nil { //nolint:bodyclose // Closed above and below, or by the caller.
			return err
		}
		c.status, c.answer = resp.StatusCode, verdict.AnswerOf(resp, c.batch != nil)
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case failure == nil:
		return resp, nil
	case !sent:
		closeBody(req.Body)
	case resp == nil:
	case c.batch != nil && verdict.Carry(resp, failure.Dropped):
		return resp, nil
	default:
		closeBody(resp.Body)
	}
	return nil, fault.Temporary(failure)
}

// onOTLPRoute tells an export that lacks its table from another API's request.
func onOTLPRoute(path string) bool {
	return strings.HasPrefix(path, "/v1/") || strings.Contains(path, databricks.WorkspaceOTLPPath+"/")
}

// CloseIdleConnections lets [http.Client.CloseIdleConnections] reach base.
func (t *transport) CloseIdleConnections() {
	if base, ok := t.base.(interface{ CloseIdleConnections() }); ok {
		base.CloseIdleConnections()
	}
}

// authorize returns a copy of req with the token. The copy shares the values of
// the other headers, and one allocation holds it and the value that it adds.
func (t *transport) authorize(req *http.Request, authorization string, workspaceAPI bool) *http.Request {
	out := &struct {
		http.Request
		authorization [1]string
	}{*req, [1]string{authorization}}

	// maps.Clone copies memory, where Header.Clone hashes each key again.
	if out.Header = maps.Clone(req.Header); out.Header == nil {
		out.Header = http.Header{}
	}
	out.Header["Authorization"] = out.authorization[:]
	if workspaceAPI && t.needsRouting(req) {
		out.Header[databricks.WorkspaceIDHeader] = t.routingID
	}
	return &out.Request
}

func (t *transport) needsRouting(req *http.Request) bool {
	return t.routingID != nil && firstValue(req.Header, databricks.WorkspaceIDHeader) == "" &&
		!strings.HasPrefix(req.URL.Path, "/api/2.0/accounts/")
}

// rewind gives a replay its own body.
func rewind(req *http.Request) (err error) {
	if req.GetBody == nil {
		return nil
	}
	if req.Body, err = req.GetBody(); err != nil {
		return fault.Temporary(fmt.Errorf("dbxauth: request: cannot read the body again to replay it: %w", err))
	}
	return nil
}

// firstValue is Header.Get for a key that is canonical already.
func firstValue(header http.Header, key string) string {
	if values := header[key]; len(values) > 0 {
		return values[0]
	}
	return ""
}

func closeBody(body io.Closer) {
	if body != nil {
		_ = body.Close()
	}
}
