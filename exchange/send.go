package exchange

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/dbxauth/dbxauth/internal/verdict"
)

// Reply is Databricks' answer to a request made through [Source.Send].
type Reply struct {
	// Status is the HTTP status, or the nearest one on another protocol.
	Status int
	// GRPCCode, for a gRPC status other than OK, says more than Status can.
	GRPCCode uint32
	// StatusText names the status in errors. The default is "HTTP <Status>".
	StatusText string
	// Header and Body explain a failure, or an export's partial success. Both
	// may be nil, and a few kilobytes of the body are enough.
	Header http.Header
	Body   []byte
}

// Send brings the rules of [Source.Transport] to another protocol.
//
// It calls send with a token, and once more with a new token if Databricks
// rejects the first. A nil result means that the last reply stands, whatever
// its status. Otherwise the result is send's own error, or an [*Error] after
// which the caller should keep its data and try again.
func (s *Source) Send(ctx context.Context, to Destination, send func(Token) (Reply, error)) error {
	return s.sendOther(ctx, to, nil, send)
}

// SendExport is [Source.Send] for an OTLP export. It returns nil only if the
// export was delivered. After an [*Error] whose Dropped is set, the batch must
// not be sent again; after any other error, it must.
//
// batch writes the export's bytes, by which a batch that keeps failing is
// recognised. It is called only while the table has failures.
func (s *Source) SendExport(ctx context.Context, to Destination, batch func(io.Writer) error, send func(Token) (Reply, error)) error {
	return s.sendOther(ctx, to, batchFunc(batch), send)
}

// sendOther is send for a protocol other than HTTP.
func (s *Source) sendOther(ctx context.Context, to Destination, batch verdict.Content, send func(Token) (Reply, error)) error {
	c := &call{to: to, table: to.Table, replayable: true, batch: batch}
	failure, err := s.send(ctx, c, func(token *Token) error {
		r, err := send(*token)
		c.status, c.answer = r.Status, verdict.Answer{Code: verdict.Code(r.GRPCCode), Name: r.StatusText, Header: r.Header, Body: r.Body}
		if r.GRPCCode == 0 {
			c.answer.Status = r.Status
		}
		return err
	})
	return cmp.Or(err, asError(failure))
}

type batchFunc func(io.Writer) error

func (f batchFunc) WriteBatch(to io.Writer) error {
	if f == nil {
		return errors.ErrUnsupported
	}
	return f(to)
}

// call is one request, with its replay.
type call struct {
	to Destination
	// table is the one named in the request, on either route.
	table      string
	replayable bool
	// req is nil on any protocol but HTTP.
	req *http.Request
	// batch is nil unless the request is an OTLP export.
	batch verdict.Content
	began uint64
	// answer is the latest try's, and status its HTTP status or the nearest one.
	answer verdict.Answer
	status int
}

func (c *call) site() site {
	return site{scope: scope{table: c.table}, requests: true, host: c.to.Host}
}

func (c *call) export() verdict.Export {
	return verdict.Export{Table: verdict.Table{Host: c.to.Host, Name: c.table}, Batch: c.batch, Began: c.began}
}

// succeeded also counts, outside exports, a page that names no table and a 304,
// which answers a conditional request and leads nowhere.
func (c *call) succeeded() bool {
	answer := &c.answer
	return answer.Delivered() || c.batch == nil && answer.Code == 0 &&
		(answer.Status < http.StatusOK || answer.Status == http.StatusNotModified || answer.Status/100 == 2 && c.table == "")
}

// send returns our own failure apart from an error of try, which must otherwise
// set the call's answer.
//
//nolint:nilnil // Both results are errors.
func (s *Source) send(ctx context.Context, c *call, try func(*Token) error) (*Error, error) {
	for replayed := false; ; replayed = true {
		g, slot, failure := s.grant(ctx, c.to)
		if failure != nil {
			s.countRefusal(c, false)
			return failure, nil
		}
		c.began = s.judge.Now()
		if err := try(&g.Token); err != nil {
			if c.batch == nil || errors.Is(err, context.Canceled) {
				return nil, err
			}
			c.status = 0
			return s.conclude(c, verdict.Unanswered(err, g.Secret())), nil
		}
		if c.succeeded() {
			s.accept(c, g)
			return nil, nil
		}
		finding := s.find(c, g)
		if !s.replaceRejected(ctx, c, finding, g, slot, replayed) {
			return s.conclude(c, finding), nil
		}
	}
}

// replaceRejected reports whether the request should be sent again, with a new token.
func (s *Source) replaceRejected(ctx context.Context, c *call, finding verdict.Finding, g *grant, slot *slot, replayed bool) bool {
	result := kept
	if finding.Blame == verdict.Credential && slot != nil && !replayed {
		// Where new tokens are rejected too, success elsewhere is no sign of a revocation.
		revoked := g.accepted.Load() && !s.faults.has(c.site(), KindRejected)
		result = slot.replace(ctx, g, revoked)
	}
	if s.hooks.Rejection != nil && (finding.Blame == verdict.Credential || finding.Blame == verdict.Access) {
		s.hooks.Rejection(s.describe(c, finding), result == dropped)
	}
	return result != kept && c.replayable
}
