package admin

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"syscall"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// Kind is the sort of failure.
type Kind int

// The kinds of failure.
const (
	Invalid Kind = iota
	Unauthenticated
	Forbidden
	NotFound
	AlreadyExists
	LimitReached
	Unavailable
	// Conflict is an update of something that has changed since it was read.
	Conflict
	// Legacy is a call to a serving endpoint in a workspace that enforces Unity Gateway.
	Legacy
)

// Databricks has no single status or code for a limit.
var limitReached = lazyregexp.New(`(?i)^(RESOURCE_LIMIT|QUOTA)_EXCEEDED|(maximum( allowed)? number|limit) of (\d+ )?(\w+ )?(policies|scopes|secrets|endpoints)`)

var (
	legacyRefusal = lazyregexp.New(`(?i)unity (ai )?gateway|no longer available`)
	staleEtag     = lazyregexp.New(`(?i)\betag\b`)
)

// RefusesLegacy reports whether an answer about a serving endpoint means that the
// workspace enforces Unity Gateway.
func RefusesLegacy(status int, message string) bool {
	return status == http.StatusNotImplemented || status/100 == 4 && legacyRefusal().MatchString(message)
}

// remedies say what to do about the failures of one call.
type remedies map[Kind]string

// Error is a call that failed. Its text is safe to print.
type Error struct {
	Kind Kind

	action, cause, remedy string
	retryable             bool
	retryAfter            time.Duration
}

func (e *Error) Error() string {
	text := "cannot " + e.action + ": " + e.cause
	if e.remedy != "" {
		text += "\n  Fix: " + e.remedy
	}
	return text
}

// Unwrap gives the error its exit code.
func (e *Error) Unwrap() error {
	if e.Kind == Unavailable {
		return exit.With(exit.Unreachable, errors.New(e.cause))
	}
	return exit.With(exit.Refused, errors.New(e.cause))
}

// Is reports whether err is a call that failed in that way.
func Is(err error, kind Kind) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && failure.Kind == kind
}

func unanswered(r request, err error, token Token) *Error {
	return &Error{
		Kind: Unavailable, action: r.action, cause: safetext.Excerpt(err.Error(), token.Secret, r.secret), remedy: fault.NetworkRemedy(err),
		// A host that was never reached is more often misspelt than down.
		retryable: errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET),
	}
}

func (c *Client) refusal(r request, resp *http.Response, body []byte, token Token) *Error {
	problem := databricks.ParseProblem(resp.Header, body, token.Secret, r.secret)
	failure := &Error{Kind: classify(resp.StatusCode, resp.Header, problem), action: r.action, cause: describe(resp.StatusCode, problem)}
	if r.remedies[Legacy] != "" && RefusesLegacy(resp.StatusCode, problem.Message) {
		failure.Kind = Legacy
	}
	failure.remedy = r.remedies[failure.Kind]
	switch {
	case failure.Kind == Unauthenticated && failure.remedy != "":
	case failure.Kind == Unauthenticated && r.accountLevel:
		failure.remedy = fmt.Sprintf("%s is expired, or is not for the account: a workspace's token does not work on account APIs. "+
			"Renew it, or unset DATABRICKS_TOKEN and run `dbxauth login --host %[2]s --account-id %[3]s`. "+
			"A profile from `databricks auth login --host %[2]s --account-id %[3]s --profile account` works too, with --profile account",
			token, c.options.Host.URL, c.options.Host.AccountID)
	case failure.Kind == Unauthenticated:
		failure.remedy = fmt.Sprintf("%s is expired, or is for another workspace: renew it", token)
	case failure.Kind == Forbidden:
		failure.remedy = fmt.Sprintf("%s; this used %s", cmp.Or(failure.remedy, "run this as an admin"), token)
	case resp.StatusCode/100 == 3:
		failure.remedy = "credentials never follow a redirect: check the host, and any VPN or private link that it needs"
	case failure.Kind == Unavailable:
		failure.retryable = resp.StatusCode != http.StatusNotImplemented
		failure.retryAfter = securehttp.RetryAfter(resp.Header)
		failure.remedy = "run the command again in " + max(failure.retryAfter, time.Minute).String()
	case failure.Kind == NotFound && failure.remedy == "":
		failure.remedy = "check the host: it does not offer this API"
	}
	return failure
}

func classify(status int, header http.Header, problem databricks.Problem) Kind {
	switch {
	case databricks.RejectsToken(status, header, problem):
		return Unauthenticated
	case limitReached().MatchString(problem.Code + " " + problem.Message), problem.Code == "RESOURCE_EXHAUSTED" && status != http.StatusTooManyRequests:
		return LimitReached
	case fault.PassingStatus(status):
		return Unavailable
	case strings.HasSuffix(problem.Code, "ALREADY_EXISTS"), status == http.StatusConflict && problem.Code == "":
		return AlreadyExists
	case status == http.StatusConflict, status == http.StatusPreconditionFailed, problem.Code == "ABORTED",
		status == http.StatusBadRequest && staleEtag().MatchString(problem.Message):
		return Conflict
	case status == http.StatusForbidden:
		return Forbidden
	case status == http.StatusNotFound, problem.Code == "RESOURCE_DOES_NOT_EXIST":
		return NotFound
	}
	return Invalid
}

func describe(status int, problem databricks.Problem) string {
	details := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, problem.Code))
	if problem.RequestID != "" {
		details += ", request id " + problem.RequestID
	}
	return fmt.Sprintf("%s (%s)", cmp.Or(problem.Message, http.StatusText(status)), details)
}
