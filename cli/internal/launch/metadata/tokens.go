package metadata

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/exchange"
)

const (
	// answerTime is inside the 10 s for which the SDKs wait.
	answerTime = 8 * time.Second
	// checkTime leaves enough of answerTime to replace a token.
	checkTime = 3 * time.Second
	// trustTime spares Databricks a check for each of a burst of requests.
	trustTime = 5 * time.Second

	// The SDKs never report a rejected token, and ask again only near the expiry
	// that they were told: Go's at half time, Python's 40 s before it. So
	// statedLifetime bounds how long a revoked token stays in use.
	statedLifetime = 110 * time.Second
	// staticLifetime is stated of a static token, which nothing can replace.
	staticLifetime = time.Hour
)

// token returns a token, and the expiry to state for it.
func (s *Service) token(ctx context.Context) (secret string, expires time.Time, err error) {
	token, err := credential.Await(ctx, s.Source, exchange.Destination{})
	if err != nil || token.UsableUntil.IsZero() {
		return token.Secret(), time.Now().Add(staticLifetime), err
	}
	s.replaceIfRevoked(ctx)
	token, err = credential.Await(ctx, s.Source, exchange.Destination{})
	// The Go SDK uses a token to its last second, which Azure Databricks refuses.
	return token.Secret(), time.Now().Add(min(statedLifetime, time.Until(token.UsableUntil))), err
}

// replaceIfRevoked shows the token to Databricks, which makes the Source drop it
// if it is dead. Any other answer, or none, leaves it in use.
func (s *Service) replaceIfRevoked(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, checkTime)
	defer cancel()
	// Requests wait for the check in progress, so that none gets the dead token.
	s.checking.Lock()
	defer s.checking.Unlock()
	if time.Now().Before(s.trustedUntil) {
		return
	}
	defer func() { s.trustedUntil = time.Now().Add(trustTime) }()

	for _, path := range credential.ProbePaths(s.Host) {
		if s.probe(ctx, path) {
			return
		}
	}
}

// probe reports false if another path might tell more about the token.
func (s *Service) probe(ctx context.Context, path string) (settled bool) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, s.Host.URL+path, nil)
	if err != nil {
		return false
	}
	resp, err := s.Source.Transport(s.Transport).RoundTrip(req)
	if err != nil {
		failure, ok := errors.AsType[*exchange.Error](err)
		return !ok || failure.Kind != exchange.KindForbidden
	}
	_ = resp.Body.Close()
	return resp.StatusCode == http.StatusOK
}
