package databricks

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"
)

// session is what an access token stands for.
type session struct {
	principal Principal
	// expires is zero for a personal access token.
	expires time.Time
	// tables is set for a Zerobus token, which is good for nothing else.
	tables  []string
	revoked Rejection
	// signIn is set for a person who came by browser.
	signIn *signIn
}

// Rejection is one of the answers that Databricks gives to a dead token over
// HTTP. On gRPC every one of them is Unauthenticated.
type Rejection struct {
	Status int
	Body   string
}

// The rejections that have been seen.
var (
	Expired401            = Rejection{http.StatusUnauthorized, `{"error_code":"UNAUTHENTICATED","message":"Token is expired"}`}
	InvalidToken400       = Rejection{http.StatusBadRequest, "Invalid Token"}
	InvalidToken403       = Rejection{http.StatusForbidden, "Invalid Token"}
	InvalidAccessToken403 = Rejection{http.StatusForbidden, `{"error_code":403,"message":"Invalid access token."}`}
)

// Write sends the rejection.
func (r Rejection) Write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if strings.HasPrefix(r.Body, "{") {
		w.Header().Set("Content-Type", "application/json")
	}
	w.WriteHeader(r.Status)
	_, _ = io.WriteString(w, r.Body)
}

// RevokeTokens kills every token issued so far. Their bearers get this answer.
func (s *Server) RevokeTokens(answer Rejection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, session := range s.sessions {
		session.revoked = answer
	}
}

// Rejections counts the requests refused for a dead token or a missing privilege.
func (s *Server) Rejections() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.rejections
}

// Authenticate returns the caller of a workspace or account API. If the request
// has no good token, it answers as those APIs do and returns false.
func (s *Server) Authenticate(w http.ResponseWriter, r *http.Request) (Principal, bool) {
	caller, rejection := s.Caller(r, InvalidToken403)
	if rejection != nil {
		rejection.Write(w)
	}
	return caller, rejection == nil
}

// Caller is Authenticate for an API with its own usual answer to a bad token.
// It returns the rejection, if any, and writes nothing.
func (s *Server) Caller(r *http.Request, usual Rejection) (Principal, *Rejection) {
	return s.checkToken(r.Header.Values("Authorization"), "", usual)
}

// checkToken judges Authorization headers. A token must be scoped to
// zerobusTable if that is set, and must be an ordinary one if not.
func (s *Server) checkToken(headers []string, zerobusTable string, usual Rejection) (Principal, *Rejection) {
	token, bearer := strings.CutPrefix(strings.Join(headers, ","), "Bearer ")
	s.secrets.Add(token)
	now := s.options.Clock.Now()

	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.sessions[token]
	rejection := usual
	switch {
	case !bearer || found == nil || !slices.Contains(s.principals, found.principal):
	case found.revoked != Rejection{} || !found.covers(zerobusTable) || found.endsBy(now):
		rejection = cmp.Or(found.revoked, usual)
	case found.endsBy(now.Add(s.rules.RefuseWithin)):
		rejection = Rejection{http.StatusForbidden, fmt.Sprintf("Token is expiring within %.0f seconds", s.rules.RefuseWithin.Seconds())}
	default:
		return found.principal, nil
	}
	s.rejections++
	return Principal{}, &rejection
}

func (s *session) endsBy(t time.Time) bool { return !s.expires.IsZero() && !t.Before(s.expires) }

func (s *session) covers(zerobusTable string) bool {
	if zerobusTable == "" {
		return len(s.tables) == 0
	}
	return slices.Contains(s.tables, canonical(zerobusTable))
}
