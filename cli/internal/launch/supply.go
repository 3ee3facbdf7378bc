package launch

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
	"github.com/dbxauth/dbxauth/exchange"
)

// supply is the token source of a command that serves another program. Once it
// is serving, it warns of each fault one time.
type supply struct {
	*exchange.Source
	auth    *credential.Auth
	notify  Notifier
	serving atomic.Bool
	// faults holds the reported errors that have not ended; said, each warning.
	faults, said sync.Map
}

// newSupply contacts nothing. The caller closes the result.
func (l Launcher) newSupply() (s *supply, err error) {
	s = &supply{auth: l.Auth, notify: l.Notify}
	s.Source, err = l.Auth.Source(exchange.Hooks{FaultStarted: s.faultStarted, FaultEnded: s.faultEnded})
	return s, err
}

func (s *supply) faultStarted(err *exchange.Error) {
	// Before that, the command itself fails with the error.
	if s.serving.Load() {
		s.faults.Store(err, true)
		s.notify.Warnf("%s", strings.TrimPrefix(err.Error(), "dbxauth: "))
	}
}

func (s *supply) faultEnded(err *exchange.Error, lasted time.Duration) {
	if _, reported := s.faults.LoadAndDelete(err); reported {
		what := string(err.Stage) + " fault"
		if err.Table != "" {
			what += " for table " + err.Table
		}
		s.noteEnd(what, lasted)
	}
}

func (s *supply) noteEnd(what string, lasted time.Duration) {
	s.notify.Notef("dbxauth: the %s ended after %s", what, lasted.Round(time.Second))
}

func (s *supply) warnOnce(message string) {
	if _, said := s.said.LoadOrStore(message, true); !said {
		s.notify.Warnf("%s", message)
	}
}

// serveProxy starts the OTLP proxy. The caller closes it.
func (s *supply) serveProxy(ctx context.Context, port uint16, targets []otlp.Target) (*guard.Server, error) {
	base, err := s.auth.Transport()
	if err != nil {
		return nil, err
	}
	return guard.Serve(ctx, port, guard.InHeader(), &otlpproxy.Proxy{
		Targets:       targets,
		Transport:     s.Transport(base),
		Warn:          s.warnOnce,
		OutageStarted: func(message string) { s.notify.Warnf("%s", message) },
		OutageEnded:   func(lasted time.Duration) { s.noteEnd("network fault", lasted) },
	}, s.warnOnce)
}
