package exchange

import (
	"fmt"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Stage is the step at which authentication failed.
type Stage string

// The stages, in the order in which a request passes them.
const (
	StageIdentity Stage = "identity" // getting the JWT from the provider
	StageExchange Stage = "exchange" // discovery and the token endpoint
	StageRequest  Stage = "request"  // using the Databricks token
)

// Kind is the sort of failure, which says who can fix it.
type Kind string

// The kinds of failure.
const (
	// KindUnavailable is a transient error: an outage, a rate limit, a redirect
	// or a garbled answer.
	KindUnavailable Kind = "unavailable"
	// KindConfig is a setting that cannot work.
	KindConfig Kind = "config"
	// KindNoIdentity means that the provider has no usable JWT.
	KindNoIdentity Kind = "no_identity"
	// KindRefused means that the token endpoint does not accept the JWT.
	KindRefused Kind = "refused"
	// KindRejected means that Databricks does not accept the token it was sent.
	KindRejected Kind = "rejected"
	// KindForbidden is a missing table or permission. The credentials are good.
	KindForbidden Kind = "forbidden"
	// KindFailed is a request that failed for a reason other than authentication.
	// A caller meets it only for an OTLP export; any other gets the response.
	KindFailed Kind = "failed"
)

// Error is a failure to authenticate, or to deliver an export. Its text holds no token and no control
// character. Callers share one Error, so they must not change it.
type Error struct {
	// Stage and Kind are always set.
	Stage Stage
	Kind  Kind
	// Table is the table concerned, if any.
	Table string

	// Status is the HTTP status of Databricks' answer, or 0 if there was none.
	Status int
	// Code, Message and RequestID are from that answer, cut short.
	Code      string
	Message   string
	RequestID string
	// RetryAfter is the wait that the answer asked for, or 0.
	RetryAfter time.Duration

	// Dropped marks an export, or a part of one, that is lost because no retry
	// would deliver it. After any other failure, the exporter holds the batch.
	Dropped bool

	// Issuer, Subject and Audience are the claims of a JWT that was refused.
	Issuer   string
	Subject  string
	Audience []string

	// Remedy says what to do. It is empty when Err says so itself.
	Remedy string
	// Err is the underlying error, if any.
	Err error

	// summary says what happened, in our words.
	summary string
	// topic tells the refusals of requests apart, and intermittent marks one that
	// can alternate with success.
	topic        string
	intermittent bool
	// transient is for an outage that is no failure of authentication.
	transient bool
}

// Error gives the stage, the cause and the remedy on one line.
func (e *Error) Error() string {
	parts := []string{"dbxauth", string(e.Stage)}
	for _, part := range []string{e.summary, e.Code, e.Message} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	if e.Err != nil {
		parts = append(parts, e.Err.Error())
	}
	sentences := []string{strings.TrimSuffix(strings.Join(parts, ": "), ".")}
	if e.RequestID != "" {
		sentences[0] += " (request id " + e.RequestID + ")"
	}
	if e.Issuer != "" || e.Subject != "" || len(e.Audience) > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Presented iss=%q sub=%q aud=%q", e.Issuer, e.Subject, strings.Join(e.Audience, ", ")))
	}
	if e.Remedy != "" {
		sentences = append(sentences, "Fix: "+e.Remedy)
	}
	return safetext.Line(strings.Join(sentences, ". "))
}

// Unwrap returns Err.
func (e *Error) Unwrap() error { return e.Err }

// Temporary reports whether the failure may end with nobody's help. The
// errors of [Source.Transport] wrap an Error and are always temporary.
func (e *Error) Temporary() bool { return e.Kind == KindUnavailable || e.transient }

// asError keeps a nil *Error from becoming a non-nil error.
func asError(err *Error) error {
	if err == nil {
		return nil
	}
	return err
}
