package verdict

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/otlpwire"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Code is a gRPC status code. This module imports no gRPC.
type Code uint32

// The codes that a rule names.
const (
	Canceled           Code = 1
	Unknown            Code = 2
	InvalidArgument    Code = 3
	DeadlineExceeded   Code = 4
	NotFound           Code = 5
	PermissionDenied   Code = 7
	ResourceExhausted  Code = 8
	FailedPrecondition Code = 9
	Aborted            Code = 10
	OutOfRange         Code = 11
	Unimplemented      Code = 12
	Internal           Code = 13
	Unavailable        Code = 14
	DataLoss           Code = 15
	Unauthenticated    Code = 16
)

// within400 are the meanings that HTTP folds into status 400, by their error_code.
var within400 = map[string]Code{
	"OUT_OF_RANGE": OutOfRange, "BAD_REQUEST": FailedPrecondition, "FAILED_PRECONDITION": FailedPrecondition,
	"NOT_FOUND": NotFound, "NOT_IMPLEMENTED": Unimplemented,
}

// Answer is a reply on either protocol.
type Answer struct {
	// Status is the HTTP status. It is 0 for a gRPC status other than OK, which is in Code.
	Status int
	Code   Code
	// Name is how errors call the status. The default is "HTTP <Status>".
	Name   string
	Header http.Header
	// Body is the start of the body, or gRPC's message.
	Body []byte
}

// Delivered reports whether the service took the export.
func (a *Answer) Delivered() bool { return a.Status/100 == 2 && !a.isPage() }

// isPage spots a sign-in page with status 200, which an exporter would count as delivery.
func (a *Answer) isPage() bool {
	const shortestPage = len("<html>")
	return a.Status/100 == 2 && (a.hasType("text/html") || len(a.Body) >= shortestPage && databricks.IsHTML(a.Body))
}

func (a *Answer) hasType(mediaType string) bool {
	types := a.Header["Content-Type"]
	return len(types) > 0 && len(types[0]) >= len(mediaType) && strings.EqualFold(types[0][:len(mediaType)], mediaType)
}

// Retried reports whether every OTLP exporter retries this answer by itself.
func (a *Answer) Retried() bool {
	if a.Status != 0 {
		return slices.Contains([]int{429, 502, 503, 504}, a.Status)
	}
	return slices.Contains([]Code{Canceled, DeadlineExceeded, Aborted, OutOfRange, Unavailable, DataLoss}, a.Code)
}

// Finding is an answer that is no delivery, with the rule that it meets.
type Finding struct {
	Answer
	Rule
	// Problem holds no secret.
	Problem databricks.Problem
	// Err is set if there was no answer.
	Err error
}

// Find looks an answer up in the table. secrets are hidden if the server echoes them.
func (j *Judge) Find(answer Answer, secrets ...string) Finding {
	f := Finding{Answer: answer}
	if f.Name == "" {
		f.Name = fmt.Sprintf("HTTP %d", f.Status)
	}
	f.readProblem(secrets)
	// The last rule matches everything.
	f.Rule = rules[slices.IndexFunc(rules, func(rule Rule) bool { return (j.Databricks || !rule.databricks) && rule.matches(&f) })]
	return f
}

func (f *Finding) readProblem(secrets []string) {
	body, stated := f.Body, Code(0)
	if f.hasType(otlpwire.ContentType) {
		if code, message := otlpwire.ParseStatus(body); code != 0 || message != "" {
			body, stated = []byte(message), Code(code)
		}
	}
	f.Problem = databricks.ParseProblem(f.Header, body, secrets...)
	if f.Problem.Code == strconv.Itoa(f.Status) {
		f.Problem.Code = ""
	}
	switch {
	case f.Status/100 == 3:
		f.Problem.Message = DescribeRedirect(f.Header, secrets...)
	case f.Status != http.StatusBadRequest:
	case stated == OutOfRange || stated == FailedPrecondition:
		f.Code = stated
	default:
		f.Code = within400[f.Problem.Code]
	}
}

// Unanswered is the finding for an export that got no answer at all.
func Unanswered(err error, secrets ...string) Finding {
	return Finding{
		Answer:  Answer{Name: "no answer"},
		Rule:    Rule{Blame: Service, Summary: "cannot reach its endpoint", Remedy: fault.NetworkRemedy(err)},
		Problem: databricks.Problem{Message: safetext.Excerpt(err.Error(), secrets...)},
		Err:     err,
	}
}

// DescribeRedirect shows only the target's origin and path, since the rest may
// hold a session.
func DescribeRedirect(header http.Header, secrets ...string) string {
	location, err := url.Parse(header.Get("Location"))
	if err != nil || location.Host == "" && location.Path == "" {
		return "credentials never follow a redirect"
	}
	target := url.URL{Scheme: location.Scheme, Host: location.Host, Path: location.Path}
	return fmt.Sprintf("a redirect to %q, which credentials never follow", safetext.Excerpt(target.String(), secrets...))
}
