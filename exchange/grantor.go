package exchange

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// A Grantor gets Databricks tokens by a grant other than token exchange, such
// as a client secret or a person's refresh token. See [NewFromGrant].
//
// Like a [SubjectTokenProvider], it does not retry, and marks a transient error
// with the method Temporary() bool. It may be called for several tables at once.
type Grantor interface {
	// Grant returns a token, whose Expiry may be zero if it is unknown. ctx
	// holds the [oauth2.HTTPClient] to use. An error that wraps an
	// [*oauth2.RetrieveError] is replaced by the Source's own account of it.
	Grant(ctx context.Context, request GrantRequest) (*oauth2.Token, error)
}

// GrantRequest says which token a [Grantor] is asked for.
type GrantRequest struct {
	// ClientID and Scopes come from the [Config].
	ClientID string
	Scopes   []string
	// Table is set when the token is for that table, on Zerobus.
	Table string
	// Current is the token in use, and Rejected the one that Databricks last
	// rejected. Either may be zero. A Grantor that shares tokens with other
	// processes should hand neither back if it can get a newer one.
	Current, Rejected Token

	attempt *grantAttempt
}

// Endpoint discovers the host's OAuth endpoints, once for each Source.
func (r GrantRequest) Endpoint(ctx context.Context) (oauth2.Endpoint, error) {
	found, err := r.attempt.discover(ctx)
	return found.oauth2(), asError(err)
}

// Params returns the form fields that scope a token to Table. There are none
// when Table is empty.
func (r GrantRequest) Params(ctx context.Context) (url.Values, error) {
	found, err := r.attempt.discover(ctx)
	if err != nil {
		return nil, err
	}
	params, err := r.attempt.tableParams(r.attempt.want, found)
	return params, asError(err)
}

// granting gets tokens from a Grantor.
type granting struct {
	*client
	grantor Grantor
}

func (g granting) fetch(ctx context.Context, want order) (*grant, *Error) {
	attempt := &grantAttempt{client: g.client, want: want.scope}
	request := GrantRequest{
		ClientID: g.clientID, Scopes: strings.Fields(g.scope), Table: want.scope.table,
		Current: want.current.token(), Rejected: want.rejected.token(), attempt: attempt,
	}
	token, err := g.grantor.Grant(context.WithValue(ctx, oauth2.HTTPClient, securehttp.NewClient(attempt)), request)
	switch {
	case err != nil:
		return nil, g.explain(attempt, err)
	case token == nil || !fitsHeader(token.AccessToken):
		return nil, identityError(errors.New("the credential gave no token that can go in a header"))
	case token.AccessToken == request.Current.Secret():
		return want.current, nil
	}
	// The endpoint's own answer has the server's clock, and so the truer life.
	if got := attempt.last.Load(); got != nil && got.status == http.StatusOK {
		if fresh, err := g.readGrant(got.answer, subject{}); err != nil || fresh.Secret() == token.AccessToken {
			return fresh, err
		}
	}
	now := wallNow()
	lifetime := min(lifeUntil(token.Expiry, now), accessLife(token, now))
	if lifetime < minLifetime {
		return nil, identityError(errors.New("the credential gave a token that has already expired: check this machine's clock"))
	}
	return g.scheduled(token.AccessToken, now, lifetime), nil
}

// accessLife reads a token's own exp when nothing else gives its expiry. The
// local clock may be off, so a stated expiry is the better guide.
func accessLife(token *oauth2.Token, now time.Time) time.Duration {
	if !token.Expiry.IsZero() {
		return unlimited
	}
	return lifeOfJWT(token.AccessToken, now)
}

func (g granting) explain(attempt *grantAttempt, err error) *Error {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure
	}
	got := attempt.last.Load()
	if _, refused := errors.AsType[*oauth2.RetrieveError](err); !refused || got == nil {
		return identityError(err)
	}
	failure := got.failure(got.secrets...)
	if failure.Kind == KindRefused && !g.explainScope(failure, attempt.want.table) && failure.Status != http.StatusForbidden {
		failure.Remedy = "check the credential, and that it has not expired or been revoked"
		if _, ok := g.grantor.(clientSecret); ok {
			failure.Remedy = remedySecret
		}
	}
	return g.blameGuess(attempt.found.Load(), failure)
}

// grantAttempt is one call of a Grantor. It is also the Grantor's transport, so
// that the endpoint's answers are judged as they are for an exchange.
type grantAttempt struct {
	*client
	want  scope
	found atomic.Pointer[endpoints]
	last  atomic.Pointer[grantAnswer]
}

type grantAnswer struct {
	*answer
	// secrets are those of the request, which an answer may echo.
	secrets []string
}

func (a *grantAttempt) discover(ctx context.Context) (*endpoints, *Error) {
	if found := a.found.Load(); found != nil {
		return found, nil
	}
	found, err := a.endpoints(ctx, a.needsAnnouncedID(a.want))
	a.found.Store(found)
	return found, err
}

func (a *grantAttempt) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := securehttp.CheckURL(req.URL); err != nil {
		closeBody(req.Body)
		return nil, &Error{Stage: StageExchange, Kind: KindConfig, Err: err}
	}
	got, failure := a.send(tokenEndpoint, req.Clone(req.Context()))
	if failure == nil && got.status == http.StatusOK && req.Method == http.MethodPost {
		_, failure = got.token()
	}
	if failure != nil {
		return nil, failure
	}
	a.last.Store(&grantAnswer{got, secretsOf(req)})
	// x/oauth2 would take JSON that is labelled as plain text for a form.
	header := got.header.Clone()
	if header != nil && json.Valid(got.body) {
		header.Set("Content-Type", "application/json")
	}
	return &http.Response{
		Status: http.StatusText(got.status), StatusCode: got.status, Header: header,
		Body: io.NopCloser(bytes.NewReader(got.body)), Request: req,
	}, nil
}

func secretsOf(req *http.Request) []string {
	_, password, _ := req.BasicAuth()
	plain, _ := url.QueryUnescape(password)
	_, encoded, _ := strings.Cut(req.Header.Get("Authorization"), " ")
	var form url.Values
	if req.GetBody != nil {
		if body, err := req.GetBody(); err == nil {
			data, _ := securehttp.ReadBody(body)
			form, _ = url.ParseQuery(string(data))
		}
	}
	return []string{password, plain, encoded, form.Get("client_secret"), cmp.Or(form.Get("refresh_token"), form.Get("code"))}
}
