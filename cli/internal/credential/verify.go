package credential

import (
	"context"
	"net/http"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// verifyWait bounds all the probes together.
const verifyWait = 3 * time.Second

// ProbePaths lists free, read-only requests that show whether host accepts a token.
// A later one is for a token whose scopes leave out those before it.
func ProbePaths(host databricks.Host) []string {
	if host.IsAccountConsole() {
		return []string{"/api/2.0/accounts/" + host.AccountID + "/scim/v2/ServicePrincipals?count=1"}
	}
	return []string{"/api/2.0/preview/scim/v2/Me", "/ai-gateway/anthropic/v1/models"}
}

// verified returns token, or its replacement if Databricks rejects it. A token
// that was issued after start needs no check.
func (a *Auth) verified(ctx context.Context, token Token, request Request, start time.Time) (Token, error) {
	if a.cfg.Token != "" {
		if a.rejects(ctx, token.Secret) {
			a.notify.Warnf("Databricks rejects the static token from %s: replace it", a.cfg.Origin("token"))
		}
		return token, nil
	}
	if !token.obtained.Before(start) && !keepsToken(a.kind()) || !a.rejects(ctx, token.Secret) {
		return token, nil
	}
	_ = a.forget(ctx, token.Secret) // Storing its replacement reports the same failure.
	request.rejected = string(token.Secret)
	return a.token(ctx, request)
}

// DropRejected asks Databricks about the cached token, if there is one, and
// removes it from the cache if it is rejected. The error is the removal's.
func (a *Auth) DropRejected(ctx context.Context) (rejected bool, err error) {
	token, none := a.cached(ctx, exchange.Destination{})
	if rejected = none == nil && a.rejects(ctx, token.Secret); rejected {
		err = a.forget(ctx, token.Secret)
	}
	return rejected, err
}

func (a *Auth) forget(ctx context.Context, secret config.Secret) error {
	disk, err := a.disk(a.kind(), keyringWait)
	if err != nil {
		return err
	}
	return disk.Update(ctx, func(contents cache.Contents) { contents.Forget(string(secret)) })
}

// rejects reports whether Databricks blames the token itself. A narrow scope, an
// outage or a slow answer is no reason to give a token up.
func (a *Auth) rejects(ctx context.Context, secret config.Secret) bool {
	host, err := a.cfg.Host()
	if err != nil {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, verifyWait)
	defer cancel()
	for _, path := range ProbePaths(host) {
		if rejected, known := a.probe(ctx, host, path, secret); known {
			return rejected
		}
	}
	return false
}

func (a *Auth) probe(ctx context.Context, host databricks.Host, path string, secret config.Secret) (rejected, known bool) {
	transport, err := a.Transport()
	if err != nil {
		return false, false
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, host.URL+path, nil)
	if err != nil {
		return false, false
	}
	req.Header.Set("Authorization", "Bearer "+string(secret))
	if host.WorkspaceID != "" {
		req.Header.Set(databricks.WorkspaceIDHeader, host.WorkspaceID)
	}
	resp, err := securehttp.NewClient(transport).Do(req)
	if err != nil {
		return false, false
	}
	defer resp.Body.Close()
	if resp.StatusCode == http.StatusOK {
		return false, true
	}
	body, _ := securehttp.ReadBody(resp.Body) // The status may be enough.
	rejected = databricks.RejectsToken(resp.StatusCode, resp.Header, databricks.ParseProblem(resp.Header, body))
	return rejected, rejected
}
