package databricks

import (
	"context"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	logspb "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	metricspb "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	tracepb "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	_ "google.golang.org/grpc/encoding/gzip" // Exporters compress by default.
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

var zerobusRejection = Rejection{http.StatusUnauthorized, `{"error_code":"UNAUTHENTICATED","message":"Invalid token"}`}

// GRPCStatus is the fault of answering every gRPC export with a status.
func GRPCStatus(code codes.Code, message string) kit.Fault {
	fault := kit.Answer(http.StatusOK, "application/grpc", "")
	fault.Header.Set("Grpc-Status", strconv.Itoa(int(code)))
	fault.Header.Set("Grpc-Message", message)
	return fault
}

// zerobusHandler serves OTLP/HTTP and OTLP/gRPC on one port.
func (s *Server) zerobusHandler() http.Handler {
	services := grpc.NewServer(grpc.MaxRecvMsgSize(32 << 20))
	tracepb.RegisterTraceServiceServer(services, traceService{server: s})
	logspb.RegisterLogsServiceServer(services, logsService{server: s})
	metricspb.RegisterMetricsServiceServer(services, metricsService{server: s})

	mux := http.NewServeMux()
	for service := range services.GetServiceInfo() {
		mux.Handle("POST /"+service+"/", services)
	}
	for _, signal := range []Signal{Traces, Logs, Metrics} {
		mux.HandleFunc("POST /v1/"+string(signal), func(w http.ResponseWriter, r *http.Request) {
			name := r.Header.Get(ZerobusTableHeader)
			if refusal := checkTableName(name); refusal != nil {
				refusal.write(w)
				return
			}
			caller, rejection := s.checkToken(r.Header.Values("Authorization"), name, zerobusRejection)
			if rejection != nil {
				rejection.Write(w)
				return
			}
			s.serveExport(w, r, caller, signal, ZerobusTableHeader)
		})
	}
	return s.Ingest.Wrap(mux.ServeHTTP)
}

func exportGRPC[Response proto.Message](ctx context.Context, s *Server, signal Signal, export proto.Message) (none Response, err error) {
	name := strings.Join(metadata.ValueFromIncomingContext(ctx, ZerobusTableHeader), ",")
	caller, rejection := s.checkToken(metadata.ValueFromIncomingContext(ctx, "authorization"), name, zerobusRejection)
	refusal := checkTableName(name)
	if refusal == nil && rejection != nil {
		return none, status.Error(codes.Unauthenticated, "Invalid token")
	}
	if refusal == nil {
		refusal = s.insert(caller, name, signal, export)
	}
	if refusal != nil && refusal.Rejected == 0 {
		return none, status.Error(refusal.Code, refusal.Message)
	}
	return newResponse(signal, refusal).(Response), nil
}

var zerobusTableName = regexp.MustCompile(`\.\w+$`)

func checkTableName(name string) *Refusal {
	switch {
	case name == "":
		return badExport("Missing header %s", ZerobusTableHeader)
	case !zerobusTableName.MatchString(name):
		return badExport("Invalid table name '%s'.", name)
	}
	return nil
}

type traceService struct {
	tracepb.UnimplementedTraceServiceServer
	server *Server
}

func (t traceService) Export(ctx context.Context, export *tracepb.ExportTraceServiceRequest) (*tracepb.ExportTraceServiceResponse, error) {
	return exportGRPC[*tracepb.ExportTraceServiceResponse](ctx, t.server, Traces, export)
}

type logsService struct {
	logspb.UnimplementedLogsServiceServer
	server *Server
}

func (l logsService) Export(ctx context.Context, export *logspb.ExportLogsServiceRequest) (*logspb.ExportLogsServiceResponse, error) {
	return exportGRPC[*logspb.ExportLogsServiceResponse](ctx, l.server, Logs, export)
}

type metricsService struct {
	metricspb.UnimplementedMetricsServiceServer
	server *Server
}

func (m metricsService) Export(ctx context.Context, export *metricspb.ExportMetricsServiceRequest) (*metricspb.ExportMetricsServiceResponse, error) {
	return exportGRPC[*metricspb.ExportMetricsServiceResponse](ctx, m.server, Metrics, export)
}
