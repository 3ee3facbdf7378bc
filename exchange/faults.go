package exchange

import (
	"fmt"

	"github.com/dbxauth/dbxauth/internal/fault"
)

// site is a place that can be failing: the fetches of a scope, or the requests
// to a table on one host.
type site struct {
	scope    scope
	requests bool
	host     string
}

// faults reports each fault's start and end to the hooks.
type faults struct{ fault.Tracker[site, *Error] }

func newFaults(hooks Hooks) *faults {
	return &faults{fault.Tracker[site, *Error]{Started: hooks.FaultStarted, Ended: hooks.FaultEnded}}
}

// set records a site's latest result: nil for success.
func (f *faults) set(at site, err *Error) {
	if err == nil {
		f.Clear(at)
		return
	}
	cause := fault.Cause{Kind: string(err.Kind), Intermittent: err.intermittent}
	if err.Temporary() && !err.Dropped {
		// An outage shows many faces.
		cause.Detail = string(err.Stage)
	} else {
		cause.Detail = fmt.Sprintln(err.Stage, err.Code, err.Table, err.Dropped, err.topic)
	}
	f.Fail(at, cause, err)
}

// has reports whether a site's latest result was a failure of this kind.
func (f *faults) has(at site, kind Kind) bool { return f.CauseAt(at).Kind == string(kind) }
