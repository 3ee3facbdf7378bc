package databricks

import (
	"fmt"
	"net/http"

	"google.golang.org/grpc/codes"
)

// Refusal is an answer to an export, other than for its token, on both protocols.
type Refusal struct {
	Status int
	Code   codes.Code
	// Name is the error_code of the HTTP body.
	Name, Message string
	// Rejected, if set, makes this a partial success that leaves out the export's
	// last rows. Only Message then counts.
	Rejected int
}

// The rows of Zerobus' error table.
var (
	InvalidInput     = Refusal{Status: http.StatusBadRequest, Code: codes.InvalidArgument, Name: "INVALID_PARAMETER_VALUE", Message: "The record does not match the table's schema."}
	TooLarge         = Refusal{Status: http.StatusBadRequest, Code: codes.OutOfRange, Name: "OUT_OF_RANGE", Message: "The request is over the limit."}
	Suspended        = Refusal{Status: http.StatusBadRequest, Code: codes.FailedPrecondition, Name: "BAD_REQUEST", Message: "The workspace is suspended."}
	NoSuchTable      = Refusal{Status: http.StatusNotFound, Code: codes.NotFound, Name: "NOT_FOUND", Message: "The table does not exist."}
	UnsupportedTable = Refusal{Status: http.StatusNotImplemented, Code: codes.Unimplemented, Name: "NOT_IMPLEMENTED", Message: "The table uses a feature that is not supported."}
	Throttled        = Refusal{Status: http.StatusTooManyRequests, Code: codes.ResourceExhausted, Name: "RESOURCE_EXHAUSTED", Message: "The quota is exceeded."}
	InternalError    = Refusal{Status: http.StatusInternalServerError, Code: codes.Internal, Name: "INTERNAL_ERROR", Message: "Something went wrong."}
)

func (r Refusal) saying(format string, args ...any) *Refusal {
	r.Message = fmt.Sprintf(format, args...)
	return &r
}

func badExport(format string, args ...any) *Refusal { return InvalidInput.saying(format, args...) }

func (r *Refusal) write(w http.ResponseWriter) { WriteError(w, r.Status, r.Name, r.Message) }

// Refuse has rule judge each export that a table would otherwise take. It gets
// the ids of the export's rows, one call at a time, and returns nil to let them
// in. A nil rule lets everything in again.
func (s *Server) Refuse(table string, rule func(ids []string) *Refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tables[canonical(table)].rule = rule
}
