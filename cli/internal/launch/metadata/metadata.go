// Package metadata speaks the metadata-service protocol, by which the Databricks
// SDKs, and so the Databricks CLI and Terraform, ask a local server for tokens.
package metadata

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const (
	versionHeader = "X-Databricks-Metadata-Version"
	hostHeader    = "X-Databricks-Host"

	// staticLifetime is told of a token whose expiry is unknown.
	staticLifetime = time.Hour
)

// Service hands out the tokens of one host. It does not check who asks: serve
// it through package guard.
type Service struct {
	Host  databricks.Host
	Token func(context.Context) (exchange.Token, error)
	// Warn is told of each request that is at fault, since the SDKs seldom show
	// an answer. The failures of Token are its own to report.
	Warn func(message string)
}

type answer struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresOn   int64  `json:"expires_on"`
}

func (s Service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	asked, _ := databricks.ParseHost(r.Header.Get(hostHeader)) // An unreadable host is a wrong one.
	switch {
	case r.Method != http.MethodGet:
		w.Header().Set("Allow", http.MethodGet)
		s.refuse(w, http.StatusMethodNotAllowed, "the metadata service takes only GET")
	case r.Header.Get(versionHeader) != "1":
		s.refuse(w, http.StatusBadRequest, "the metadata service needs the header "+versionHeader+": 1; for a program that speaks another version, use --static")
	case asked.URL != s.Host.URL:
		s.refuse(w, http.StatusBadRequest, fmt.Sprintf("the command asked for a token for %q, but this run serves %s: make its host and --host agree",
			safetext.Excerpt(r.Header.Get(hostHeader)), s.Host.URL))
	default:
		s.serveToken(w, r)
	}
}

func (s Service) serveToken(w http.ResponseWriter, r *http.Request) {
	token, err := s.Token(r.Context())
	if err != nil {
		status := http.StatusForbidden
		if fault.IsTemporary(err) {
			status = http.StatusServiceUnavailable
		}
		http.Error(w, err.Error(), status)
		return
	}
	// The Go SDK uses a token to its last second, which Azure Databricks refuses.
	expires := token.UsableUntil
	if expires.IsZero() {
		expires = time.Now().Add(staticLifetime)
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer{token.Secret(), "Bearer", expires.Unix()}) //nolint:gosec // The token is the answer.
}

func (s Service) refuse(w http.ResponseWriter, status int, message string) {
	s.Warn(message)
	http.Error(w, message, status)
}
