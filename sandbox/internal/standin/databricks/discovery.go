package databricks

import (
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	workspaceOIDC = "/oidc"
	accountOIDC   = "/oidc/accounts/" + AccountID
	// Discovery leaves the account id for the client to fill in.
	accountOIDCTemplate = "/oidc/accounts/{account_id}"

	hostDocument   = "/.well-known/databricks-config"
	serverDocument = "/.well-known/oauth-authorization-server"
)

func (s *Server) routeOIDC() {
	s.account.HandleFunc("GET "+hostDocument, s.describeHost("account", accountOIDCTemplate, ""))
	s.HandleAccount("GET "+accountOIDC+serverDocument, s.discoverable(describeAuthorizationServer))
	s.HandleAccount("POST "+accountOIDC+"/v1/token", s.Token.Wrap(s.serveToken))
	s.HandleAccount("GET "+accountOIDC+"/v1/authorize", s.serveAuthorize)
	if s.options.Unified {
		s.Handle("GET "+hostDocument, s.describeHost("unified", accountOIDCTemplate, ""))
		return
	}
	s.Handle("GET "+hostDocument, s.describeHost("workspace", workspaceOIDC, WorkspaceID))
	s.Handle("GET "+workspaceOIDC+serverDocument, s.discoverable(describeAuthorizationServer))
	s.Handle("GET "+workspaceOIDC+"/v1/authorize", s.serveAuthorize)
	s.Handle("POST "+workspaceOIDC+"/v1/token", s.Token.Wrap(s.serveToken))
}

// TokenURL returns the main host's token endpoint.
func (s *Server) TokenURL() string {
	if s.options.Unified {
		return s.URL + accountOIDC + "/v1/token"
	}
	return s.URL + workspaceOIDC + "/v1/token"
}

func (s *Server) discoverable(document http.HandlerFunc) http.HandlerFunc {
	if s.options.NoDiscovery {
		document = http.NotFound
	}
	return s.Discovery.Wrap(document)
}

func (s *Server) describeHost(hostType, oidcPath, workspaceID string) http.HandlerFunc {
	return s.discoverable(func(w http.ResponseWriter, r *http.Request) {
		kit.WriteJSON(w, http.StatusOK, struct {
			OIDCEndpoint string   `json:"oidc_endpoint"`
			AccountID    string   `json:"account_id"`
			WorkspaceID  string   `json:"workspace_id,omitempty"`
			Cloud        string   `json:"cloud"`
			HostType     string   `json:"host_type"`
			Audiences    []string `json:"token_federation_default_oidc_audiences,omitempty"`
		}{origin(r) + oidcPath, AccountID, workspaceID, "AWS", hostType, s.options.DefaultAudiences})
	})
}

func describeAuthorizationServer(w http.ResponseWriter, r *http.Request) {
	root := origin(r) + strings.TrimSuffix(r.URL.Path, serverDocument)
	kit.WriteJSON(w, http.StatusOK, struct {
		Issuer                string `json:"issuer"`
		AuthorizationEndpoint string `json:"authorization_endpoint"`
		TokenEndpoint         string `json:"token_endpoint"`
	}{root, root + "/v1/authorize", root + "/v1/token"})
}

func origin(r *http.Request) string {
	if r.TLS != nil {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}
