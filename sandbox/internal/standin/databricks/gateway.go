package databricks

import (
	"io"
	"net/http"
	"slices"
	"sync"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// The base paths of the gateway's routes.
const (
	AIGatewayPath        = "/ai-gateway/anthropic"
	ServingEndpointsPath = "/serving-endpoints/anthropic"
	ChatPath             = "/ai-gateway/mlflow/v1"
	CodexPath            = "/ai-gateway/codex/v1"
	GeminiPath           = "/ai-gateway/gemini"
	// ManagedMCPPath is followed by any path, and MCPServicePath by a three-part name.
	ManagedMCPPath = "/api/2.0/mcp"
	MCPServicePath = "/ai-gateway/mcp-services"
)

// GatewayMode says how far a workspace has moved to Unity Gateway.
type GatewayMode int

const (
	// GatewayEnforced is a new workspace, and the default. It refuses databricks-*
	// models and new serving endpoints. Other endpoints that exist keep working.
	GatewayEnforced GatewayMode = iota
	// GatewayUnenforced has model services beside working legacy endpoints.
	GatewayUnenforced
	// GatewayLegacy is an older workspace, where the model services' APIs answer 404.
	GatewayLegacy
)

// GatewayRules are the ways in which workspaces differ.
type GatewayRules struct {
	Mode GatewayMode
	// DenyAs404 answers a caller who lacks a grant as if the service did not exist.
	DenyAs404 bool
	// PageSize caps a page of services. The default is 2.
	PageSize int
}

// GatewayMessage is a request that came with a good token.
type GatewayMessage struct {
	// Base is one of the base paths. URI is the path and query, as sent.
	Base, URI string
	Model     string
	Caller    Principal
	Header    http.Header
	Body      []byte
	// Refusal is the status with which the model or the request was refused, or 0.
	Refusal int

	generates bool
}

// Gateway is the workspace's AI gateway. It starts with no model.
type Gateway struct {
	// Endpoint counts requests and takes faults, on every route under a base path.
	kit.Endpoint
	// Catalog does so for the calls that list and read services.
	Catalog kit.Endpoint

	server    *Server
	mu        sync.Mutex // Guards all below.
	rules     GatewayRules
	endpoints map[string]GatewayEndpoint
	services  map[string]*securable[serviceConfig]
	providers map[string]*securable[providerConfig]
	sessions  map[string]bool // Of MCP.
	hold      *Hold
	adminView http.HandlerFunc // Of a serving endpoint, once there is an Admin.
	calls     []GatewayMessage
}

// Gateway returns the AI gateway. The first call turns it on; until then its
// routes answer 404, as in a workspace that has none.
func (s *Server) Gateway() *Gateway { return s.gateway() }

func (s *Server) startGateway() *Gateway {
	g := &Gateway{
		server:    s,
		endpoints: map[string]GatewayEndpoint{},
		services:  map[string]*securable[serviceConfig]{},
		providers: map[string]*securable[providerConfig]{},
		sessions:  map[string]bool{},
	}
	g.routeAnthropic()
	g.routeOpenAI()
	g.routeGemini()
	g.routeMCP()
	g.routeCatalog()
	return g
}

// SetRules replaces the rules.
func (g *Gateway) SetRules(rules GatewayRules) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.rules = rules
}

// Rules returns the rules.
func (g *Gateway) Rules() GatewayRules {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.rules
}

// Calls lists every request under a base path that had a good token, oldest first.
func (g *Gateway) Calls() []GatewayMessage {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Clone(g.calls)
}

// Messages lists those Calls that a model answered, in any dialect.
func (g *Gateway) Messages() []GatewayMessage {
	return slices.DeleteFunc(g.Calls(), func(call GatewayMessage) bool { return !call.generates || call.Refusal != 0 })
}

// gatewayHandler judges a request, and returns what answers it. The call is
// recorded in between, so that a test sees it while a stream is still open.
type gatewayHandler func(r *http.Request, call *GatewayMessage) (http.HandlerFunc, *apiError)

func (g *Gateway) route(method, base, path string, handle gatewayHandler) {
	g.server.Handle(method+" "+base+path, g.Wrap(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		caller, ok := g.authenticate(w, r)
		if !ok {
			return
		}
		call := GatewayMessage{Base: base, URI: r.RequestURI, Caller: caller, Header: r.Header.Clone(), Body: body}
		g.mu.Lock()
		answer, refusal := handle(r, &call)
		if refusal != nil {
			call.Refusal, answer = refusal.status, refusal.serve
		}
		g.calls = append(g.calls, call)
		g.mu.Unlock()
		answer(w, r)
	}))
}

// authenticate reads Authorization, or x-api-key where that comes alone.
func (g *Gateway) authenticate(w http.ResponseWriter, r *http.Request) (Principal, bool) {
	if refusal := g.server.checkWorkspaceID(r); refusal != nil {
		refusal.serve(w, r)
		return Principal{}, false
	}
	if r.Header.Get("Authorization") == "" {
		r = r.Clone(r.Context())
		r.Header.Set("Authorization", "Bearer "+r.Header.Get("X-Api-Key"))
	}
	caller, rejection := g.server.Caller(r, InvalidToken400)
	if rejection != nil {
		rejection.Write(w)
	}
	return caller, rejection == nil
}

func (e *apiError) serve(w http.ResponseWriter, _ *http.Request) {
	if e.status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "60")
	}
	WriteError(w, e.status, e.code, e.message)
}

func badRequest(message string) *apiError {
	return &apiError{http.StatusBadRequest, "BAD_REQUEST", message}
}

func answerJSON[Body any](body Body) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { kit.WriteJSON(w, http.StatusOK, body) }
}

// greeting is what every model says, in the pieces of a stream.
func (m *GatewayMessage) greeting() []string { return []string{"Hello, ", m.Caller.Name + "."} }
