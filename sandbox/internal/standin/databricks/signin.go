package databricks

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const (
	grantCode    = "authorization_code"
	grantRefresh = "refresh_token"
	// CLIClientID is the public OAuth application that every account has.
	CLIClientID = "databricks-cli"
)

// cliRedirect is what is registered for it: ports 8020 to 8040, and no path.
var cliRedirect = regexp.MustCompile(`^http://localhost:80([23]\d|40)$`)

// Browser is the state of the person's browser at Databricks' sign-in page.
type Browser struct {
	// Person is who signs in. With the zero Principal, consent is denied.
	Person Principal
	// ClientID is an application that the account has registered, with the same redirects.
	ClientID string
}

// signIns is the state of the authorization-code and refresh grants. The Server's mu guards it.
type signIns struct {
	browser Browser
	// byCode loses a code once it is presented. byRefreshToken keeps the spent ones.
	byCode, byRefreshToken map[string]*signIn
	reuses                 int
}

// signIn is one consent, and the tokens that descend from it.
type signIn struct {
	principal Principal
	// root is the OAuth server that it was given to.
	root                                 string
	clientID, redirect, challenge, scope string
	// refreshToken is the only one that works.
	refreshToken string
	ended        bool
}

var errRefreshToken = invalidRequest("Refresh token is invalid")

// SetBrowser says what happens at the sign-in page from now on.
func (s *Server) SetBrowser(browser Browser) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.signIns.browser = browser
}

// EndSignIns makes every refresh token invalid. Access tokens live on.
func (s *Server) EndSignIns() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, found := range s.signIns.byRefreshToken {
		found.ended = true
	}
}

// RefreshTokenReuses counts the spent refresh tokens that were presented again.
// Each one ends its sign-in.
func (s *Server) RefreshTokenReuses() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.signIns.reuses
}

func (s *Server) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	asked := &signIn{
		root: origin(r) + strings.TrimSuffix(r.URL.Path, "/v1/authorize"), clientID: query.Get("client_id"),
		redirect: query.Get("redirect_uri"), challenge: query.Get("code_challenge"), scope: query.Get("scope"),
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	browser := s.signIns.browser
	if asked.clientID == "" || asked.clientID != CLIClientID && asked.clientID != browser.ClientID || !cliRedirect.MatchString(asked.redirect) {
		http.Error(w, "The client_id or its redirect_uri is not registered", http.StatusBadRequest)
		return
	}
	answer := url.Values{"state": {query.Get("state")}}
	switch {
	case query.Get("response_type") != "code", query.Get("state") == "", asked.scope == "",
		query.Get("code_challenge_method") != "S256", asked.challenge == "":
		answer.Set("error", "invalid_request")
	case browser.Person == Principal{}:
		answer.Set("error", "access_denied")
		answer.Set("error_description", "The user denied the request")
	default:
		code := s.secrets.Add(rand.Text())
		asked.principal, s.signIns.byCode[code] = browser.Person, asked
		answer.Set("code", code)
		answer.Set("iss", asked.root)
	}
	http.Redirect(w, r, asked.redirect+"?"+answer.Encode(), http.StatusFound)
}

// redeem judges a code or a refresh token, and spends it.
func (s *Server) redeem(r *http.Request) (*signIn, *oauthError) {
	form := r.PostForm
	if r.Header.Get("Authorization") != "" || form.Has("client_secret") || form.Get("client_id") == "" {
		return nil, errInvalidClient
	}
	belongs := func(found *signIn) bool {
		return found != nil && !found.ended && found.clientID == form.Get("client_id") && found.root+"/v1/token" == origin(r)+r.URL.Path
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if form.Get("grant_type") == grantCode {
		found := s.signIns.byCode[form.Get("code")]
		delete(s.signIns.byCode, form.Get("code"))
		proof := sha256.Sum256([]byte(s.secrets.Add(form.Get("code_verifier"))))
		if !belongs(found) || found.redirect != form.Get("redirect_uri") || found.challenge != base64.RawURLEncoding.EncodeToString(proof[:]) {
			return nil, &oauthError{http.StatusBadRequest, "invalid_grant", "Invalid authorization code"}
		}
		return found, nil
	}
	presented := form.Get("refresh_token")
	found := s.signIns.byRefreshToken[presented]
	if !belongs(found) {
		return nil, errRefreshToken
	}
	if presented != found.refreshToken {
		found.ended = true
		s.signIns.reuses++
		return nil, errRefreshToken
	}
	found.refreshToken = ""
	return found, nil
}

// rotate returns the next refresh token, if the consent allows one. The caller holds mu.
func (s *Server) rotate(found *signIn) string {
	if !slices.Contains(strings.Fields(found.scope), "offline_access") {
		return ""
	}
	found.refreshToken = s.secrets.Add("doau" + strings.ToLower(rand.Text()))
	s.signIns.byRefreshToken[found.refreshToken] = found
	return found.refreshToken
}
