// Package admin calls the Databricks REST APIs that set-up needs: federation
// policies, service principals, SQL statements, secrets and serving endpoints.
package admin

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

const (
	defaultTimeout = 30 * time.Second
	maxAttempts    = 6
	// A longer Retry-After is reported, not waited out.
	maxWait = time.Minute
)

// Token is an admin's bearer token.
type Token struct {
	Secret string
	// Origin says where it came from, for errors.
	Origin string
}

// String keeps the secret out of anything printed.
func (t Token) String() string { return "the credential from " + t.Origin }

// Options configure a [Client].
type Options struct {
	Host databricks.Host
	// Token is called before each request, so that a long wait outlives a token.
	Token     func(context.Context) (Token, error)
	Transport http.RoundTripper
	// Timeout limits one attempt. The default is 30 seconds.
	Timeout time.Duration
	// DryRun, if set, receives the requests that would change something, in
	// place of Databricks. Those calls then return zero values.
	DryRun io.Writer
	// Notef reports progress.
	Notef func(format string, args ...any)
}

// Client calls one host. Every call is safe to repeat, so all are retried.
type Client struct {
	options Options
	http    *http.Client
}

// New returns a Client. It contacts nothing.
func New(options Options) *Client {
	return &Client{options: options, http: securehttp.NewClient(options.Transport)}
}

// IsDryRun reports whether changes are printed instead of made.
func (c *Client) IsDryRun() bool { return c.options.DryRun != nil }

// Notef reports progress.
func (c *Client) Notef(format string, args ...any) { c.options.Notef(format, args...) }

type request struct {
	// action completes "cannot …" in an error.
	action string
	method string
	// path is escaped already.
	path  string
	query url.Values
	// body is one of this package's request types, or nil.
	body any
	// secret is a value in body that must never be shown.
	secret string
	// accountLevel requests are not routed to a workspace.
	accountLevel bool
	remedies     remedies
}

// nothing is the answer of a call that returns no data.
type nothing struct{}

// call sends a request and decodes its answer.
func call[Answer any](ctx context.Context, c *Client, r request) (Answer, error) {
	var answer Answer
	if c.IsDryRun() && r.method != http.MethodGet {
		return answer, c.print(r)
	}
	body, err := c.sendUntilAnswered(ctx, r)
	if err != nil {
		return answer, err
	}
	if len(bytes.TrimSpace(body)) == 0 && r.method != http.MethodGet {
		return answer, nil
	}
	if json.Unmarshal(body, &answer) != nil {
		// The body is left out: it could echo a secret.
		return answer, &Error{
			Kind: Unavailable, action: r.action, cause: c.options.Host.Name() + " answered with something other than the API's JSON",
			remedy: "check the host, and any proxy or sign-in page in front of it",
		}
	}
	return answer, nil
}

func (c *Client) sendUntilAnswered(ctx context.Context, r request) ([]byte, error) {
	for attempt := 1; ; attempt++ {
		body, err := c.send(ctx, r)
		failure, ok := errors.AsType[*Error](err)
		if !ok || !failure.retryable || attempt == maxAttempts || failure.retryAfter > maxWait {
			return body, err
		}
		backoff := time.Second << (attempt - 1)
		wait := cmp.Or(failure.retryAfter, backoff/2+rand.N(backoff/2)) //nolint:gosec // Jitter is no secret.
		c.Notef("Trying again in %s: %s", wait.Round(100*time.Millisecond), failure.cause)
		if err := sleep(ctx, wait); err != nil {
			return nil, err
		}
	}
}

func (c *Client) send(ctx context.Context, r request) ([]byte, error) {
	token, err := c.options.Token(ctx)
	if err != nil {
		return nil, err
	}
	attempt, cancel := context.WithTimeout(ctx, cmp.Or(c.options.Timeout, defaultTimeout))
	defer cancel()
	req, err := c.newRequest(attempt, r, token)
	if err != nil {
		return nil, fmt.Errorf("cannot %s: %w", r.action, err)
	}
	resp, err := c.http.Do(req)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), error(unanswered(r, err, token)))
	}
	defer resp.Body.Close()
	body, err := securehttp.ReadBody(resp.Body)
	switch {
	case resp.StatusCode/100 != 2:
		return nil, c.refusal(r, resp, body, token)
	case err != nil:
		return nil, cmp.Or(context.Cause(ctx), error(unanswered(r, err, token)))
	}
	return body, nil
}

func (c *Client) newRequest(ctx context.Context, r request, token Token) (*http.Request, error) {
	body, contentType, err := r.encode()
	if err != nil {
		return nil, err
	}
	req, err := http.NewRequestWithContext(ctx, r.method, c.address(r), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Authorization", "Bearer "+token.Secret)
	req.Header.Set("Accept", "application/json")
	if contentType != "" {
		req.Header.Set("Content-Type", contentType)
	}
	if id := c.options.Host.WorkspaceID; id != "" && !r.accountLevel {
		req.Header.Set(databricks.WorkspaceIDHeader, id)
	}
	return req, securehttp.CheckURL(req.URL)
}

func (r request) encode() (body []byte, contentType string, err error) {
	if r.body == nil {
		return nil, "", nil
	}
	body, err = json.Marshal(r.body)
	return body, "application/json", err
}

func (c *Client) address(r request) string {
	if len(r.query) == 0 {
		return c.options.Host.URL + r.path
	}
	return c.options.Host.URL + r.path + "?" + r.query.Encode()
}

// print shows a request without its credentials.
func (c *Client) print(r request) error {
	text := bytes.NewBufferString(r.method + " " + c.address(r) + "\n")
	if r.body != nil {
		if err := ui.WriteJSON(text, r.body); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintln(c.options.DryRun, safetext.Redact(text.String()))
	return err
}
