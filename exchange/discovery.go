package exchange

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const (
	hostDocumentPath   = "/.well-known/databricks-config"
	serverDocumentPath = "/.well-known/oauth-authorization-server"
	accountPlaceholder = "{account_id}"

	// optionalWait is how long the host document gets when nothing is needed from it.
	optionalWait = 2 * time.Second
)

type hostDocument struct {
	OIDCEndpoint string            `json:"oidc_endpoint"`
	AccountID    databricks.Scalar `json:"account_id"`
	WorkspaceID  databricks.Scalar `json:"workspace_id"`
	HostType     string            `json:"host_type"`
	Audiences    []string          `json:"token_federation_default_oidc_audiences"`
}

type serverDocument struct {
	TokenEndpoint         string `json:"token_endpoint"`
	AuthorizationEndpoint string `json:"authorization_endpoint"`
}

// endpoints is the result of discovery.
type endpoints struct {
	Discovery
	authorizationURL string
	// hostErr is set when the host document could not be read, so that the rest
	// was worked out without it.
	hostErr *Error
}

func (e *endpoints) oauth2() oauth2.Endpoint {
	if e == nil {
		return oauth2.Endpoint{}
	}
	// Left to guess the style, x/oauth2 would send a refused grant a second time.
	return oauth2.Endpoint{AuthURL: e.authorizationURL, TokenURL: e.TokenURL, AuthStyle: oauth2.AuthStyleInParams}
}

// endpoints discovers the host until it has a whole result, and keeps that one.
func (c *client) endpoints(ctx context.Context, needsHostDocument bool) (*endpoints, *Error) {
	if found := c.discovered.Load(); found != nil {
		return found, nil
	}
	needsHostDocument = needsHostDocument || c.needsHostDocument.Load()
	found, err := share(ctx, c, fmt.Sprint("discovery ", needsHostDocument),
		func() (*endpoints, *Error) { return c.discover(ctx, needsHostDocument) },
		func() *Error {
			return &Error{
				Stage: StageExchange, Kind: KindUnavailable, summary: c.host.URL + " did not answer discovery in time",
				Err: ctx.Err(), Remedy: "check that it can be reached, or raise timeout",
			}
		})
	if err == nil && found.hostErr == nil {
		c.discovered.Store(found)
	}
	return found, err
}

// blameGuess handles a token endpoint that is not where it was thought to be for
// want of the host document. That document's failure is then the cause.
func (c *client) blameGuess(found *endpoints, err *Error) *Error {
	if found == nil || found.hostErr == nil || err.Kind != KindConfig {
		return err
	}
	c.needsHostDocument.Store(true)
	return found.hostErr
}

func (c *client) discover(ctx context.Context, needsHostDocument bool) (*endpoints, *Error) {
	hostCtx := ctx
	if !needsHostDocument {
		var cancel context.CancelFunc
		hostCtx, cancel = context.WithTimeout(ctx, min(optionalWait, c.timeout/2))
		defer cancel()
	}
	host, hostErr := fetchDocument[hostDocument](hostCtx, c, c.host.URL+hostDocumentPath)
	if hostErr != nil && needsHostDocument {
		return nil, hostErr
	}
	found := &endpoints{hostErr: hostErr, Discovery: Discovery{
		AccountID:   cmp.Or(c.accountID, string(host.AccountID)),
		WorkspaceID: cmp.Or(c.routingID(), string(host.WorkspaceID)),
	}}
	roots, err := c.oidcRoots(host, found.AccountID)
	if err != nil {
		return nil, err
	}
	server, err := c.findServer(ctx, roots)
	if err != nil {
		return nil, err
	}
	found.TokenURL, found.authorizationURL = server.TokenEndpoint, server.AuthorizationEndpoint
	if c.checkOnHost(found.authorizationURL) != nil {
		found.authorizationURL = strings.TrimSuffix(found.TokenURL, "token") + "authorize"
	}
	switch {
	case len(host.Audiences) > 0:
		found.DefaultAudience = host.Audiences[0]
	case databricks.IsAccountTokenURL(found.TokenURL) && found.AccountID != "":
		found.DefaultAudience = found.AccountID
	default:
		found.DefaultAudience = found.TokenURL
	}
	return found, nil
}

// oidcRoots lists the places where the host's OAuth server may be.
func (c *client) oidcRoots(host hostDocument, accountID string) ([]string, *Error) {
	workspaceRoot := c.host.URL + "/oidc"
	accountRoot := workspaceRoot + "/accounts/" + accountPlaceholder

	var roots []string
	switch hostType := strings.ToLower(host.HostType); {
	case host.OIDCEndpoint != "":
		roots = []string{strings.TrimRight(host.OIDCEndpoint, "/")}
	case hostType == "account", hostType == "unified", c.host.IsAccountConsole():
		roots = []string{accountRoot}
	case hostType == "" && c.accountID != "":
		// Only its account-level document gives a silent unified host away.
		roots = []string{accountRoot, workspaceRoot}
	default:
		roots = []string{workspaceRoot}
	}
	if accountID == "" && strings.Contains(roots[0], accountPlaceholder) {
		return nil, &Error{
			Stage: StageExchange, Kind: KindConfig,
			summary: c.host.URL + " is an account or unified host",
			Remedy:  "set account_id, which the account console shows",
		}
	}
	roots[0] = strings.ReplaceAll(roots[0], accountPlaceholder, url.PathEscape(accountID))
	return roots, c.checkOnHost(roots[0])
}

// findServer takes the first document that announces a token endpoint, else the
// conventional endpoint under the last root.
func (c *client) findServer(ctx context.Context, roots []string) (serverDocument, *Error) {
	for _, root := range roots {
		server, err := fetchDocument[serverDocument](ctx, c, root+serverDocumentPath)
		if err != nil {
			return server, err
		}
		if server.TokenEndpoint != "" {
			return server, c.checkOnHost(server.TokenEndpoint)
		}
	}
	return serverDocument{TokenEndpoint: roots[len(roots)-1] + "/v1/token"}, nil
}

// checkOnHost keeps a discovery document from steering the JWT elsewhere.
func (c *client) checkOnHost(endpoint string) *Error {
	named, err := databricks.ParseHost(endpoint)
	if u, urlErr := url.Parse(endpoint); err == nil && urlErr == nil && u.IsAbs() && named.URL == c.host.URL {
		return nil
	}
	return &Error{
		Stage: StageExchange, Kind: KindConfig,
		summary: fmt.Sprintf("discovery names the endpoint %q, which is not on the configured host %s", safetext.Excerpt(endpoint), c.host.URL),
		Remedy:  "if that host is your workspace's own, set workspace_url to it",
	}
}

// fetchDocument returns a zero document when the host definitely has none. Any
// other failure is an error: a guess could change the audience by accident.
func fetchDocument[T hostDocument | serverDocument](ctx context.Context, c *client, address string) (T, *Error) {
	var document T
	got, err := c.do(ctx, "discovery", address, nil)
	if err != nil {
		return document, err
	}
	switch got.status {
	case http.StatusOK:
		if json.Unmarshal(got.body, &document) != nil {
			return *new(T), got.garbled()
		}
		return document, nil
	case http.StatusBadRequest, http.StatusUnauthorized, http.StatusNotFound,
		http.StatusMethodNotAllowed, http.StatusGone, http.StatusNotImplemented:
		return document, nil
	}
	return document, got.failure()
}
