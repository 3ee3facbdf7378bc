// Package metadata speaks the metadata-service protocol, by which the Databricks
// SDKs, and so the Databricks CLI and Terraform, ask a local server for tokens.
package metadata

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const (
	versionHeader = "X-Databricks-Metadata-Version"
	hostHeader    = "X-Databricks-Host"
)

// Service is a [guard.Service] that hands out the tokens of one host.
type Service struct {
	Host   databricks.Host
	Source *exchange.Source
	// Transport adds no credentials.
	Transport http.RoundTripper
	// Warn is told of each request that is at fault, since the SDKs seldom show
	// an answer. The failures of Source are its own to report.
	Warn func(message string)

	checking     sync.Mutex // Guards trustedUntil.
	trustedUntil time.Time
}

type answer struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresOn   int64  `json:"expires_on"`
}

func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	refuse := func(status int, message string) {
		s.Warn(message)
		s.Refuse(w, r, guard.Refusal{Status: status, Message: message})
	}
	asked, _ := databricks.ParseHost(r.Header.Get(hostHeader)) // An unreadable host is a wrong one.
	switch {
	case r.Method != http.MethodGet:
		w.Header().Set("Allow", http.MethodGet)
		refuse(http.StatusMethodNotAllowed, "the metadata service takes only GET")
	case r.Header.Get(versionHeader) != "1":
		refuse(http.StatusBadRequest, "the metadata service needs the header "+versionHeader+": 1; for a program that speaks another version, use --static")
	case asked.URL != s.Host.URL:
		refuse(http.StatusBadRequest, fmt.Sprintf("the command asked for a token for %q, but this run serves %s: make its host and --host agree",
			safetext.Excerpt(r.Header.Get(hostHeader)), s.Host.URL))
	default:
		s.serveToken(w, r)
	}
}

func (s *Service) serveToken(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), answerTime)
	defer cancel()
	secret, expires, err := s.token(ctx)
	if err != nil {
		refusal := guard.ForError(err)
		// Source has yet to report an attempt that hangs, and the command may not live to see it.
		if ctx.Err() != nil && errors.Is(err, context.DeadlineExceeded) {
			refusal.Message = fmt.Sprintf("no token came within %s, and the command's SDK waits no longer: "+
				"run `dbxauth doctor` to see whether the identity source or Databricks is not answering", answerTime)
			s.Warn(refusal.Message)
		}
		s.Refuse(w, r, refusal)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer{secret, "Bearer", expires.Unix()}) //nolint:gosec // The token is the answer.
}

// Refuse answers in the shape of Databricks' own errors. The Python SDK parses
// every answer as JSON, whatever its status.
func (*Service) Refuse(w http.ResponseWriter, _ *http.Request, refusal guard.Refusal) {
	refusal.WriteHeader(w, "application/json")
	_ = json.NewEncoder(w).Encode(struct {
		Code    string `json:"error_code"`
		Message string `json:"message"`
	}{strings.ToUpper(strings.ReplaceAll(http.StatusText(refusal.Status), " ", "_")), refusal.Text()})
}
