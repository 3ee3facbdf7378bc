package exchange

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

const (
	tokenEndpoint = "the token endpoint"

	remedyIntercepted = "check that workspace_url is the workspace's own URL, and that no proxy or sign-in page stands in front of it"
	remedyOutage      = "none is needed if it ends by itself; if it lasts, check Databricks' status page"
)

// answer is a whole response from discovery or the token endpoint.
type answer struct {
	// from names the endpoint in errors.
	from           string
	status         int
	header         http.Header
	body           []byte
	sent, received time.Time
}

// do posts form to address, or gets address when form is nil.
func (c *client) do(ctx context.Context, name, address string, form url.Values) (*answer, *Error) {
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	req, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(form.Encode()))
	if err != nil {
		return nil, &Error{Stage: StageExchange, Kind: KindConfig, Err: err, Remedy: remedyIntercepted}
	}
	if form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return c.send(name, req)
}

// send adds our headers to req, and reads its whole answer.
func (c *client) send(name string, req *http.Request) (*answer, *Error) {
	got := &answer{from: name + " at " + req.URL.String(), sent: wallNow()}
	req.Header.Set("Accept", "application/json")
	req.Header.Set("User-Agent", "dbxauth")
	resp, err := c.http.Do(req) //nolint:gosec // The address is on the configured host.
	if err != nil {
		return nil, &Error{
			Stage: StageExchange, Kind: KindUnavailable,
			summary: "cannot reach " + name, Err: err, Remedy: fault.NetworkRemedy(err),
		}
	}
	defer resp.Body.Close()
	got.status, got.header, got.received = resp.StatusCode, resp.Header, wallNow()
	// A failure's status says enough, even when its body is unreadable.
	if got.body, err = securehttp.ReadBody(resp.Body); err != nil && got.status == http.StatusOK {
		return nil, &Error{Stage: StageExchange, Kind: KindUnavailable, summary: got.from, Err: err, Remedy: remedyIntercepted}
	}
	return got, nil
}

// failure describes an answer other than 200, with the remedy that its status
// alone suggests.
func (a *answer) failure(secrets ...string) *Error {
	problem := databricks.ParseProblem(a.header, a.body, secrets...)
	err := &Error{
		Stage: StageExchange, Status: a.status, RetryAfter: securehttp.RetryAfter(a.header),
		Code: problem.Code, Message: problem.Message, RequestID: problem.RequestID,
		summary: fmt.Sprintf("%s answered HTTP %d", a.from, a.status),
	}
	switch {
	case a.status/100 == 3:
		err.Kind, err.Remedy = KindUnavailable, remedyIntercepted
		err.Message = verdict.DescribeRedirect(a.header, secrets...)
	case a.status == http.StatusTooManyRequests:
		err.Kind, err.Remedy = KindUnavailable, "none is needed if it ends by itself; if it lasts, use longer-lived JWTs or fewer clients"
	case fault.PassingStatus(a.status):
		err.Kind, err.Remedy = KindUnavailable, remedyOutage
	case a.status == http.StatusForbidden:
		err.Kind, err.Remedy = KindRefused, "check that the workspace's IP access list and private link settings admit this network"
	case a.status == http.StatusBadRequest, a.status == http.StatusUnauthorized:
		err.Kind = KindRefused
	default:
		err.Kind, err.Remedy = KindConfig, "check that workspace_url is a Databricks host, and account_id if it is an account host"
	}
	return err
}

// garbled describes a 200 that is not the JSON asked for. It never quotes the
// body, which may hold a token.
func (a *answer) garbled() *Error {
	what := "a body that is not the expected JSON, or is cut off"
	switch {
	case len(bytes.TrimSpace(a.body)) == 0:
		what = "an empty body"
	case databricks.IsHTML(a.body):
		what = "an HTML page instead of JSON"
	}
	return a.unusable(what)
}

func (a *answer) unusable(what string) *Error {
	return &Error{
		Stage: StageExchange, Kind: KindUnavailable, Status: a.status,
		summary: a.from + " answered with " + what, Remedy: remedyIntercepted,
	}
}
