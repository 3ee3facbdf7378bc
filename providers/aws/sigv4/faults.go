package sigv4

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// Hooks feed a log. Each may be nil. They must return quickly, and never overlap.
type Hooks struct {
	// FaultStarted reports a failure once, however many requests it affects.
	// Unless dropped is set, an exporter holds those requests and tries again.
	FaultStarted func(err error, dropped bool)
	// FaultEnded follows each FaultStarted, once that failure no longer occurs.
	FaultEnded func(err error, lasted time.Duration)

	_ struct{}
}

// faults keeps the latest result at each endpoint.
type faults struct{ fault.Tracker[string, error] }

func newFaults(hooks *Hooks) *faults {
	f := new(faults)
	if hooks == nil {
		return f
	}
	f.Ended = hooks.FaultEnded
	if started := hooks.FaultStarted; started != nil {
		f.Started = func(err error) {
			refusal, ok := errors.AsType[*verdict.RefusalError](err)
			started(err, ok && refusal.Drop)
		}
	}
	return f
}

func (f *faults) unsigned(endpoint string, err error) {
	// A request that stops waiting is no news of the credentials.
	if !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
		f.Fail(endpoint, fault.Cause{Kind: "unsigned"}, err)
	}
}

// sent takes a nil refusal for success.
func (f *faults) sent(endpoint string, refusal *verdict.RefusalError) {
	if refusal == nil {
		f.Clear(endpoint)
		return
	}
	cause := fault.Cause{Kind: refusal.Summary, Detail: endpoint, Intermittent: refusal.Drop}
	if refusal.Finding.Blame.Transient() && !refusal.Drop {
		// An outage shows many faces.
		cause.Kind, cause.Intermittent = "outage", true
	}
	f.Fail(endpoint, cause, fmt.Errorf("%s: %w", endpoint, refusal))
}
