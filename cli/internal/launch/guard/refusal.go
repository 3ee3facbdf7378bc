package guard

import (
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/fault"
)

// A Refusal is the answer to a request that was not carried out.
type Refusal struct {
	Status  int
	Message string
	// RetryAfter is the wait to ask of the client, or zero.
	RetryAfter time.Duration
}

// ForError is the refusal that stands for an error of an [exchange.Source] or its
// transport. Clients retry it only if the error is temporary.
func ForError(err error) Refusal {
	refusal := Refusal{Status: http.StatusForbidden, Message: err.Error()}
	if fault.IsTemporary(err) {
		refusal.Status = http.StatusServiceUnavailable
	}
	if failure, ok := errors.AsType[*exchange.Error](err); ok {
		refusal.RetryAfter = failure.RetryAfter
	}
	return refusal
}

// Text is the message, marked as ours for those who find it in a client's log.
func (r Refusal) Text() string { return "dbxauth: " + strings.TrimPrefix(r.Message, "dbxauth: ") }

// WriteHeader starts the answer. The caller adds a body of that type.
func (r Refusal) WriteHeader(w http.ResponseWriter, contentType string) {
	w.Header().Set("Content-Type", contentType)
	if r.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(r.RetryAfter.Seconds()))))
	}
	w.WriteHeader(r.Status)
}
