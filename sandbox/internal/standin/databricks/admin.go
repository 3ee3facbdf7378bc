package databricks

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// AdminRules make the admin APIs as slow and awkward as they can really be. Delays
// count requests, so that they hold on a machine of any speed.
type AdminRules struct {
	// PageSize caps a page of policies or principals. The default is 2.
	PageSize int
	// ReadLag is how many reads of policies still show the state before a write.
	ReadLag int
	// WarehousePolls is how many answers say PENDING before the warehouse has started.
	WarehousePolls int
	// EndpointPolls is how many reads show an endpoint's update in progress.
	EndpointPolls int
}

// Admin is the APIs that set an account up: federation policies, SCIM, SQL
// statements, secrets, serving endpoints, model services and their grants. Only
// an admin may call them.
type Admin struct {
	// Endpoint counts requests and takes faults, on all of these APIs.
	kit.Endpoint

	server *Server

	mu          sync.Mutex // Held for the whole of a request. Guards all below.
	rules       AdminRules
	calls       []AdminCall
	stale       map[int64]*staleView
	schemas     map[string]bool
	definitions map[string]createTable
	statements  map[string]*sqlStatement
	scopes      map[string]map[string]string
	endpoints   map[string]*servingEndpoint

	beforeUpdate func()
}

// AdminCall is a request that an admin API took up.
type AdminCall struct {
	Method string
	// URI is the path and query, as sent.
	URI    string
	Caller Principal
}

// ServeAdmin adds the admin APIs, once, and turns the gateway on. The workspace
// starts with the schema main.default and the warehouse WarehouseID.
func (s *Server) ServeAdmin() *Admin {
	a := &Admin{
		server:      s,
		stale:       map[int64]*staleView{},
		schemas:     map[string]bool{"main": true, "main.default": true},
		definitions: map[string]createTable{},
		statements:  map[string]*sqlStatement{},
		scopes:      map[string]map[string]string{},
		endpoints:   map[string]*servingEndpoint{},
	}
	a.routePolicies()
	a.routeSCIM()
	a.routeStatements()
	a.routeSecrets()
	a.routeServing()
	a.routeServices()
	return a
}

// SetRules replaces the rules.
func (a *Admin) SetRules(rules AdminRules) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.rules = rules
}

// Calls lists the requests of admins, oldest first.
func (a *Admin) Calls() []AdminCall {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.calls)
}

// apiError is a refusal in the platform's error shape.
type apiError struct {
	status        int
	code, message string
}

func invalidParameter(format string, args ...any) *apiError {
	return &apiError{http.StatusBadRequest, "INVALID_PARAMETER_VALUE", fmt.Sprintf(format, args...)}
}

func doesNotExist(format string, args ...any) *apiError {
	return &apiError{http.StatusNotFound, "RESOURCE_DOES_NOT_EXIST", fmt.Sprintf(format, args...)}
}

func limitExceeded(format string, args ...any) *apiError {
	return &apiError{http.StatusBadRequest, "RESOURCE_LIMIT_EXCEEDED", fmt.Sprintf(format, args...)}
}

// noContent is the answer of a call that returns nothing.
type noContent struct{}

// adminRoute serves an API. A pattern with {account} is an account API.
func adminRoute[Answer any](a *Admin, pattern string, serve func(*http.Request) (Answer, *apiError)) {
	handle, accountLevel := a.server.Handle, strings.Contains(pattern, "{account}")
	if accountLevel {
		handle = a.server.HandleAccount
	}
	handle(pattern, adminHandler(a, accountLevel, serve))
}

func adminHandler[Answer any](a *Admin, accountLevel bool, serve func(*http.Request) (Answer, *apiError)) http.HandlerFunc {
	return a.Wrap(func(w http.ResponseWriter, r *http.Request) {
		caller, ok := a.server.Authenticate(w, r)
		if !ok {
			return
		}
		a.mu.Lock()
		defer a.mu.Unlock()
		var answer Answer
		refusal := a.admit(r, caller, accountLevel)
		if refusal == nil {
			a.calls = append(a.calls, AdminCall{r.Method, r.RequestURI, caller})
			answer, refusal = serve(r)
		}
		if refusal != nil {
			WriteError(w, refusal.status, refusal.code, refusal.message)
			return
		}
		kit.WriteJSON(w, http.StatusOK, answer)
	})
}

func (a *Admin) admit(r *http.Request, caller Principal, accountLevel bool) *apiError {
	switch misaddressed := a.server.checkWorkspaceID(r); {
	case accountLevel && r.PathValue("account") != AccountID:
		return doesNotExist("Account %s does not exist.", r.PathValue("account"))
	case !accountLevel && misaddressed != nil:
		return misaddressed
	case !caller.Admin:
		return permissionDenied("This API is available to admins only.")
	}
	return nil
}

func (s *Server) checkWorkspaceID(r *http.Request) *apiError {
	if s.options.Unified && r.Header.Get("X-Databricks-Workspace-Id") != WorkspaceID {
		return invalidParameter("A unified host needs the workspace's id in X-Databricks-Workspace-Id")
	}
	return nil
}

// readBody refuses a field that the API does not have.
func readBody[Body any](r *http.Request) (Body, *apiError) {
	var body Body
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil || r.Header.Get("Content-Type") != "application/json" {
		return body, &apiError{http.StatusBadRequest, "MALFORMED_REQUEST", fmt.Sprintf("The body is not this API's JSON: %v", err)}
	}
	return body, nil
}
