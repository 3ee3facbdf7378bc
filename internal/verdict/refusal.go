package verdict

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
)

// RefusalError is a ruling on a request to a service other than Databricks, as an error.
type RefusalError struct {
	Finding Finding
	Ruling
}

func (r *RefusalError) Error() string {
	parts := []string{"the request " + r.Summary + " (" + r.Finding.Name + ")", r.Finding.Problem.Code, r.Finding.Problem.Message}
	cause := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
	return strings.TrimSuffix(cause, ".") + ". Fix: " + r.Remedy
}

// Outcome is one try at a request to a service other than Databricks.
type Outcome struct {
	Export
	Answer Answer
	// Err is set in place of Answer if there was none.
	Err error
	// NoExport marks a request that carries no telemetry. It is refused only for
	// its path and its credentials.
	NoExport bool
	// Secrets are hidden if the server echoes them.
	Secrets []string
	// Refine, if set, may correct a finding with what it knows of the service.
	Refine func(*Finding)
}

// Refuse returns nil for an outcome that is to reach the caller as it is.
func (j *Judge) Refuse(outcome Outcome) *RefusalError {
	var finding Finding
	switch {
	case outcome.Err != nil && (outcome.NoExport || errors.Is(outcome.Err, context.Canceled)):
		return nil
	case outcome.Err != nil:
		finding = Unanswered(outcome.Err, outcome.Secrets...)
	case outcome.Answer.Delivered():
		if j.Watching() {
			j.Delivered(outcome.Export)
		}
		return nil
	default:
		finding = j.Find(outcome.Answer, outcome.Secrets...)
	}
	if outcome.Refine != nil {
		outcome.Refine(&finding)
	}
	if outcome.NoExport && !slices.Contains([]Blame{Path, Credential, Access}, finding.Blame) {
		return nil
	}
	return &RefusalError{finding, j.Decide(outcome.Export, finding)}
}

// RoundTrip sends an authenticated request through base, and rules on the
// outcome. If it returns a RefusalError and no response, the caller must return that
// RefusalError as a temporary error.
func (j *Judge) RoundTrip(base http.RoundTripper, req *http.Request, secrets []string, refine func(*Finding)) (*http.Response, *RefusalError, error) {
	outcome := Outcome{
		Export:   Export{Table: Table{req.URL.Host, req.URL.Path}, Batch: (*RequestBatch)(req), Began: j.Now()},
		NoExport: !IsExport(req), Secrets: secrets, Refine: refine,
	}
	resp, err := base.RoundTrip(req)
	if outcome.Err = err; err == nil {
		// A page, or "not modified", is a fair answer to a request that only reads.
		if req.Method != http.MethodPost && (resp.StatusCode/100 == 2 || resp.StatusCode == http.StatusNotModified) {
			return resp, nil, nil
		}
		outcome.Answer = AnswerOf(resp, !outcome.NoExport)
	}
	refusal := j.Refuse(outcome)
	switch {
	case refusal == nil:
		return resp, nil, err
	case err != nil:
		return nil, refusal, nil
	case carrierFor(req)(resp, refusal.Drop):
		return resp, refusal, nil
	}
	_ = resp.Body.Close()
	return nil, refusal, nil
}

// Unwrap returns the network's error, if there was no answer.
func (r *RefusalError) Unwrap() error { return r.Finding.Err }
