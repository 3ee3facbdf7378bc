// Package databricks stands in for a Databricks account with one workspace:
// discovery, the token endpoint, Unity Catalog tables and both OTLP routes.
package databricks

import (
	"net/http"
	"sync"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// The ids of the account and of its workspace.
const (
	AccountID   = "0d26daa6-5e44-4c97-a497-ef015f91254a"
	WorkspaceID = "1234567890123456"
)

// Options configure a Server.
type Options struct {
	Clock *kit.Clock
	// TLS serves every host over https, with the certificate of CertificatePEM.
	TLS bool
	// Unified makes the main host a unified one, which also has the account's APIs.
	Unified bool
	// NoDiscovery answers 404 for the well-known documents, as older hosts do.
	NoDiscovery bool
	// DefaultAudiences is what discovery advertises for token federation.
	DefaultAudiences []string
}

// Server is a running stand-in. It starts with no principal, policy or table.
type Server struct {
	// Server is the workspace host, or the unified one.
	*kit.Server
	// Account is the account console's host.
	Account *kit.Server
	// Zerobus takes OTLP over both HTTP and gRPC.
	Zerobus *kit.Server

	// Discovery, Token and Ingest count requests and take faults, on every host.
	// On gRPC, an HTTP fault of Ingest is what a proxy in the way would answer.
	Discovery, Token, Ingest kit.Endpoint

	options            Options
	workspace, account *http.ServeMux
	signer             *issuer.Issuer
	secrets            kit.Secrets
	gateway            func() *Gateway

	mu         sync.Mutex // Guards all below.
	principals []Principal
	lastID     int64
	policies   []Policy
	issuerURLs map[string]string
	tables     map[string]*table
	grants     map[grant]bool
	sessions   map[string]*session
	clients    map[string]Principal // By OAuth client secret.
	signIns    signIns
	rules      TokenRules
	exchanges  []Exchange
	rejections int
}

// Start starts the three hosts. The caller closes the Server.
func Start(options Options) *Server {
	s := &Server{
		options:    options,
		workspace:  http.NewServeMux(),
		account:    http.NewServeMux(),
		signer:     issuer.Start(issuer.Options{Name: "https://sandbox.cloud.databricks.com/oidc", Clock: options.Clock}),
		lastID:     7_000_000_000_000_000,
		issuerURLs: map[string]string{},
		tables:     map[string]*table{},
		grants:     map[grant]bool{},
		sessions:   map[string]*session{},
		clients:    map[string]Principal{},
		signIns:    signIns{byCode: map[string]*signIn{}, byRefreshToken: map[string]*signIn{}},
	}
	s.gateway = sync.OnceValue(s.startGateway)
	s.routeOIDC()
	s.Handle("GET /api/2.0/preview/scim/v2/Me", s.serveMe)
	s.routeWorkspaceIngest()

	serve := kit.Serve
	if options.TLS {
		serve = kit.ServeTLS
	}
	s.Server = serve(options.Clock, s.workspace)
	s.Account = serve(options.Clock, s.account)
	s.Zerobus = serve(options.Clock, s.zerobusHandler())
	return s
}

// Close stops every host.
func (s *Server) Close() {
	s.Server.Close()
	s.Account.Close()
	s.Zerobus.Close()
	s.signer.Close()
}

// Handle adds a workspace API, with a pattern as http.ServeMux takes it.
func (s *Server) Handle(pattern string, handler http.HandlerFunc) {
	s.workspace.HandleFunc(pattern, handler)
}

// HandleAccount adds an account API, to the account host and to a unified one.
func (s *Server) HandleAccount(pattern string, handler http.HandlerFunc) {
	s.account.HandleFunc(pattern, handler)
	if s.options.Unified {
		s.workspace.HandleFunc(pattern, handler)
	}
}

// Secrets returns every token and client secret that was issued or presented.
func (s *Server) Secrets() []string { return s.secrets.All() }

// Tables names the table of each signal.
type Tables struct{ Traces, Logs, Metrics string }

// All lists the three names.
func (t Tables) All() []string { return []string{t.Traces, t.Logs, t.Metrics} }

// Setup is what Provision made.
type Setup struct {
	// ClientID is the service principal's application id.
	ClientID  string
	Principal Principal
	Policy    Policy
	Tables    Tables
}

// Provision does what an admin does for a workload: it makes a service principal,
// a policy that admits the workload's JWTs, three tables and the grants on them.
func (s *Server) Provision(from *issuer.Issuer, subject, audience string) Setup {
	s.Trust(from)
	principal := s.AddServicePrincipal("otel-collector")
	policy := s.AddPolicy(Policy{
		ServicePrincipalID: principal.ID, Issuer: from.Name, Subject: subject, Audiences: []string{audience},
	})
	return Setup{ClientID: principal.Name, Principal: principal, Policy: policy, Tables: s.ProvisionTables(principal.Name)}
}

// ProvisionTables makes three telemetry tables that a principal may write to.
func (s *Server) ProvisionTables(principal string) Tables {
	tables := Tables{Traces: "main.otel.app_otel_spans", Logs: "main.otel.app_otel_logs", Metrics: "main.otel.app_otel_metrics"}
	s.AddTable(tables.Traces, Traces)
	s.AddTable(tables.Logs, Logs)
	s.AddTable(tables.Metrics, Metrics)
	for _, table := range tables.All() {
		s.GrantIngest(principal, table)
	}
	return tables
}

// WriteError answers in the platform's error shape.
func WriteError(w http.ResponseWriter, status int, code, message string) {
	kit.WriteJSON(w, status, platformError{code, message})
}

type platformError struct {
	Code    string `json:"error_code"`
	Message string `json:"message"`
}
