package launch

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbxauth/dbxauth/exchange"
)

// reporter warns of each fault one time, on a terminal that it shares with
// another program.
type reporter struct {
	notify Notifier
	// serving is false while a fault would fail the command itself.
	serving atomic.Bool
	// faults holds the reported errors that have not ended; said, each warning.
	faults, said sync.Map
}

func (r *reporter) hooks() exchange.Hooks {
	return exchange.Hooks{FaultStarted: r.faultStarted, FaultEnded: r.faultEnded}
}

func (r *reporter) faultStarted(err *exchange.Error) {
	if r.serving.Load() && !isClientsOwn(err) {
		r.faults.Store(err, true)
		r.notify.Warnf("%s", strings.TrimPrefix(err.Error(), "dbxauth: "))
	}
}

// isClientsOwn spots an ordinary API error, which a gateway client shows by
// itself. Some are routine, such as the 405 of an MCP server that has no stream.
func isClientsOwn(err *exchange.Error) bool {
	return err.Stage == exchange.StageRequest && err.Table == "" && (err.Kind == exchange.KindFailed || err.Kind == exchange.KindForbidden)
}

func (r *reporter) faultEnded(err *exchange.Error, lasted time.Duration) {
	if _, reported := r.faults.LoadAndDelete(err); reported {
		what := string(err.Stage) + " fault"
		if err.Table != "" {
			what += " for table " + err.Table
		}
		r.notify.Notef("dbxauth: the %s ended after %s", what, lasted.Round(time.Second))
	}
}

func (r *reporter) warnOnce(message string) {
	if _, said := r.said.LoadOrStore(message, true); !said {
		r.notify.Warnf("%s", message)
	}
}
