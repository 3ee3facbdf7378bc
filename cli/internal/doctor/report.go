package doctor

import (
	"errors"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Status is how the check of a link came out.
type Status string

// The statuses. Only Failed ends the walk.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
)

// Report holds no secret and no control character.
type Report struct {
	Version  string    `json:"version"`
	OK       bool      `json:"ok"`
	ExitCode exit.Code `json:"exit_code"`
	Links    []Link    `json:"links"`
}

// Link is one step on the way from the configuration to Databricks.
type Link struct {
	Name    string   `json:"name"`
	Status  Status   `json:"status"`
	Summary string   `json:"summary"`
	Details []Detail `json:"details,omitempty"`
	// Fix is empty when Summary says what to do.
	Fix string `json:"fix,omitempty"`
	// Policy would admit the JWT that was refused.
	Policy *policy.Policy `json:"policy,omitempty"`

	code exit.Code
}

// Detail is a fact about a link.
type Detail struct {
	Name   string `json:"name"`
	Value  string `json:"value"`
	Origin string `json:"origin,omitempty"`
}

func passed(name, summary string, details ...Detail) Link {
	return Link{Name: name, Status: OK, Summary: summary, Details: details}
}

func warned(name, summary, fix string) Link {
	return Link{Name: name, Status: Warning, Summary: summary, Fix: fix}
}

func failed(name string, code exit.Code, summary, fix string) Link {
	return Link{Name: name, Status: Failed, Summary: summary, Fix: fix, code: code}
}

// broken is the link that err ends.
func broken(name string, err error) Link {
	link := failed(name, exit.CodeOf(err), err.Error(), "")
	if failure, ok := errors.AsType[*exchange.Error](err); ok {
		cause := *failure
		cause.Remedy = ""
		link.Summary, link.Fix = strings.TrimPrefix(cause.Error(), "dbxauth: "+string(cause.Stage)+": "), failure.Remedy
	}
	return link
}

// safe is the one gate that every link passes on its way out.
func (l Link) safe(secrets ...string) Link {
	l.Summary, l.Fix = safetext.Line(l.Summary, secrets...), safetext.Line(l.Fix, secrets...)
	for i, d := range l.Details {
		l.Details[i] = Detail{safetext.Excerpt(d.Name), safetext.Excerpt(d.Value, secrets...), safetext.Line(d.Origin)}
	}
	return l
}
