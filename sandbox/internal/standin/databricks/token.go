package databricks

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	grantTokenExchange = "urn:ietf:params:oauth:grant-type:token-exchange"
	grantClientSecret  = "client_credentials"
	tokenTypeJWT       = "urn:ietf:params:oauth:token-type:jwt"
)

// TokenRules shape the access tokens issued from now on.
type TokenRules struct {
	// MaxLifetime defaults to an hour. An exchanged token also dies with its JWT.
	MaxLifetime time.Duration
	// ExpiresIn, if set, is reported in place of the true lifetime.
	ExpiresIn time.Duration
	// Opaque issues tokens that are not JWTs, and so do not show their expiry.
	Opaque bool
	// RefuseWithin refuses a token this close to its expiry, as Azure Databricks does at 30 s.
	RefuseWithin time.Duration
}

// SetTokenRules replaces the rules.
func (s *Server) SetTokenRules(rules TokenRules) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rules = rules
}

// Exchange records a request that the token endpoint judged.
type Exchange struct {
	Path string
	Form url.Values
	// Error is the OAuth error code of a refusal. The rest is set when it is empty.
	Error       string
	Principal   Principal
	AccessToken string
	Lifetime    time.Duration
	// Tables is the scope of a Zerobus token.
	Tables []string
}

// Exchanges lists the requests that the token endpoint judged, oldest first.
func (s *Server) Exchanges() []Exchange {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.exchanges)
}

// Issued lists the exchanges that gave a token, oldest first.
func (s *Server) Issued() []Exchange {
	return slices.DeleteFunc(s.Exchanges(), func(e Exchange) bool { return e.Error != "" })
}

// Outage is how the token endpoint answers when it is down.
func Outage() kit.Fault {
	return kit.Answer(http.StatusServiceUnavailable, "application/json",
		`{"message":"The service at /oidc/v1/token is temporarily unavailable. Please try again later. [TraceId: -]","error_code":"TEMPORARILY_UNAVAILABLE"}`)
}

type oauthError struct {
	status            int
	code, description string
}

var errInvalidClient = &oauthError{http.StatusUnauthorized, "invalid_client", "Client authentication failed"}

func invalidRequest(description string) *oauthError {
	return &oauthError{http.StatusBadRequest, "invalid_request", description}
}

func (s *Server) serveToken(w http.ResponseWriter, r *http.Request) {
	granted, refusal := s.authorize(r)
	record := Exchange{Path: r.URL.Path, Form: r.PostForm}
	scope, refreshToken := r.PostForm.Get("scope"), ""
	s.mu.Lock()
	rules := s.rules
	if refusal != nil {
		record.Error = refusal.code
	} else {
		if granted.signIn != nil {
			scope, refreshToken = granted.signIn.scope, s.rotate(granted.signIn)
		}
		record.AccessToken, record.Lifetime = s.issue(granted, scope)
		record.Principal, record.Tables = granted.principal, granted.tables
	}
	s.exchanges = append(s.exchanges, record)
	s.mu.Unlock()

	w.Header().Set("Cache-Control", "no-store")
	if refusal != nil {
		kit.WriteJSON(w, refusal.status, struct {
			Error       string `json:"error"`
			RequestID   string `json:"request_id"`
			Description string `json:"error_description"`
		}{refusal.code, kit.UUID(), refusal.description})
		return
	}
	kit.WriteJSON(w, http.StatusOK, struct {
		AccessToken  string `json:"access_token"`
		TokenType    string `json:"token_type"`
		ExpiresIn    int    `json:"expires_in"`
		Scope        string `json:"scope"`
		RefreshToken string `json:"refresh_token,omitempty"`
	}{record.AccessToken, "Bearer", int(cmp.Or(rules.ExpiresIn, record.Lifetime).Seconds()), scope, refreshToken})
}

// authorize decides what a token request is entitled to.
func (s *Server) authorize(r *http.Request) (*session, *oauthError) {
	if err := r.ParseForm(); err != nil || len(r.PostForm) == 0 {
		return nil, invalidRequest("The body must be form-encoded")
	}
	var (
		granted session
		refusal *oauthError
	)
	switch r.PostForm.Get("grant_type") {
	case grantTokenExchange:
		granted.principal, granted.expires, refusal = s.exchange(r)
	case grantClientSecret:
		granted.principal, refusal = s.checkClientSecret(r)
	case grantCode, grantRefresh:
		// Nothing shows that a person's token can be scoped to a table, so here it cannot.
		if r.PostForm.Has("authorization_details") {
			return nil, invalidRequest("authorization_details is not supported for this grant")
		}
		if granted.signIn, refusal = s.redeem(r); refusal != nil {
			return nil, refusal
		}
		granted.principal = granted.signIn.principal
		return &granted, nil
	default:
		refusal = &oauthError{http.StatusBadRequest, "unsupported_grant_type", "Unsupported grant type"}
	}
	if refusal != nil {
		return nil, refusal
	}
	if r.PostForm.Get("scope") == "" {
		return nil, &oauthError{http.StatusBadRequest, "invalid_scope", "Missing scope"}
	}
	granted.tables, refusal = s.zerobusScope(granted.principal, r.PostForm)
	return &granted, refusal
}

func (s *Server) exchange(r *http.Request) (Principal, time.Time, *oauthError) {
	form := r.PostForm
	presented := s.secrets.Add(form.Get("subject_token"))
	switch {
	case r.Header.Get("Authorization") != "", form.Has("client_id") && form.Get("client_id") == "":
		return Principal{}, time.Time{}, errInvalidClient
	case form.Get("subject_token_type") != tokenTypeJWT:
		return Principal{}, time.Time{}, invalidRequest("Unsupported subject_token_type")
	}
	return s.federate(r.Context(), form.Get("client_id"), presented)
}

func (s *Server) checkClientSecret(r *http.Request) (Principal, *oauthError) {
	id, secret, basic := r.BasicAuth()
	if !basic {
		id, secret = r.PostForm.Get("client_id"), r.PostForm.Get("client_secret")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	principal, known := s.clients[s.secrets.Add(secret)]
	if !known || principal.Name != id {
		return Principal{}, errInvalidClient
	}
	return principal, nil
}

// issue opens a session and returns its token. The caller holds mu.
func (s *Server) issue(granted *session, scope string) (token string, lifetime time.Duration) {
	now := s.options.Clock.Now()
	limit := now.Add(cmp.Or(s.rules.MaxLifetime, time.Hour))
	if granted.expires.IsZero() || granted.expires.After(limit) {
		granted.expires = limit
	}
	lifetime = granted.expires.Sub(now)
	token = rand.Text() + rand.Text()
	if !s.rules.Opaque {
		token = s.signer.Mint(issuer.Token{
			Subject: granted.principal.Name, Audience: []string{WorkspaceID}, Algorithm: "ES256",
			Claims: map[string]any{"scope": scope, "exp": granted.expires.Unix()},
		})
	}
	s.sessions[s.secrets.Add(token)] = granted
	return token, lifetime
}

// IssueToken gives a principal an access token with no request for one. Naming
// tables makes it a Zerobus token.
func (s *Server) IssueToken(principal Principal, tables ...string) string {
	granted := &session{principal: principal}
	for _, name := range tables {
		granted.tables = append(granted.tables, canonical(name))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	token, _ := s.issue(granted, "all-apis")
	return token
}
