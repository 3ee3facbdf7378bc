package databricks

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
)

// The workspace route's base path, and the header that names the table on each route.
const (
	WorkspaceIngestPath  = "/api/2.0/otel"
	WorkspaceTableHeader = "X-Databricks-UC-Table-Name"
	ZerobusTableHeader   = "x-databricks-zerobus-table-name"
)

const protobufType = "application/x-protobuf"

func (s *Server) routeWorkspaceIngest() {
	for _, signal := range []Signal{Traces, Logs, Metrics} {
		s.Handle("POST "+WorkspaceIngestPath+"/v1/"+string(signal), s.Ingest.Wrap(func(w http.ResponseWriter, r *http.Request) {
			if s.options.Unified && r.Header.Get("X-Databricks-Workspace-Id") != WorkspaceID {
				badExport("A unified host needs the workspace's id in X-Databricks-Workspace-Id").write(w)
				return
			}
			if caller, ok := s.Authenticate(w, r); ok {
				s.serveExport(w, r, caller, signal, WorkspaceTableHeader)
			}
		}))
	}
}

// serveExport takes an OTLP/HTTP request whose token has been checked.
func (s *Server) serveExport(w http.ResponseWriter, r *http.Request, caller Principal, signal Signal, tableHeader string) {
	name := r.Header.Get(tableHeader)
	if name == "" {
		badExport("Missing header %s", tableHeader).write(w)
		return
	}
	export, refusal := readExport(r, signal)
	if refusal == nil {
		refusal = s.insert(caller, name, signal, export)
	}
	if refusal != nil && refusal.Rejected == 0 {
		refusal.write(w)
		return
	}
	response, err := proto.Marshal(newResponse(signal, refusal))
	if err != nil {
		InternalError.write(w)
		return
	}
	w.Header().Set("Content-Type", protobufType)
	_, _ = w.Write(response)
}

func readExport(r *http.Request, signal Signal) (proto.Message, *Refusal) {
	if contentType := r.Header.Get("Content-Type"); contentType != protobufType {
		refusal := badExport("Unsupported content type %q: use %s", contentType, protobufType)
		refusal.Status = http.StatusUnsupportedMediaType
		return nil, refusal
	}
	var body io.Reader = r.Body
	switch encoding := r.Header.Get("Content-Encoding"); encoding {
	case "", "identity":
	case "gzip":
		unzipped, err := gzip.NewReader(body)
		if err != nil {
			return nil, badExport("Malformed gzip: %v", err)
		}
		body = unzipped
	default:
		return nil, badExport("Unsupported content encoding %q", encoding)
	}
	data, err := io.ReadAll(body)
	if err != nil {
		return nil, badExport("Unreadable body: %v", err)
	}
	export := newExport(signal)
	if err := proto.Unmarshal(data, export); err != nil {
		return nil, badExport("Malformed OTLP: %v", err)
	}
	return export, nil
}

// insert adds all of an export's rows to a table, or none, unless it is a partial success.
func (s *Server) insert(caller Principal, name string, signal Signal, export proto.Message) *Refusal {
	missing := s.missingPrivilege(caller.Name, name)
	ids := rowIDs(export)

	s.mu.Lock()
	defer s.mu.Unlock()
	target := s.tables[canonical(name)]
	switch {
	case target == nil:
		return NoSuchTable.saying("Table '%s' does not exist.", name)
	case missing != "":
		s.rejections++
		return &Refusal{
			Status: http.StatusForbidden, Code: codes.PermissionDenied, Name: "PERMISSION_DENIED",
			Message: fmt.Sprintf("Authorization token is missing %s privilege for a table %s", missing, name),
		}
	case target.signal != signal:
		return badExport("The schema of table '%s' does not fit %s.", name, signal)
	}
	var refusal *Refusal
	if target.rule != nil {
		refusal = target.rule(ids)
	}
	if refusal != nil {
		if refusal.Rejected == 0 {
			return refusal
		}
		ids = ids[:max(len(ids)-refusal.Rejected, 0)]
	}
	target.rows += len(ids)
	for _, id := range ids {
		target.ids[id]++
	}
	return refusal
}
