package command

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/otlpproxy"
	"github.com/dbxauth/dbxauth/exchange"
)

// supply is the token source of a command that serves another program. Once it
// is serving, it warns of each fault one time.
type supply struct {
	*exchange.Source
	app     *App
	cfg     *config.Config
	serving atomic.Bool
	// faults holds the reported errors that have not ended; said, each warning.
	faults, said sync.Map
}

// newSupply contacts nothing. The caller closes the result.
func newSupply(app *App, cfg *config.Config) (*supply, error) {
	credentials, err := app.loadAuth()
	if err != nil {
		return nil, err
	}
	s := &supply{app: app, cfg: cfg}
	s.Source, err = credentials.Source(exchange.Hooks{FaultStarted: s.faultStarted, FaultEnded: s.faultEnded})
	return s, err
}

func (s *supply) faultStarted(err *exchange.Error) {
	// Before that, the command itself fails with the error.
	if s.serving.Load() {
		s.faults.Store(err, true)
		s.app.Warnf("%s", strings.TrimPrefix(err.Error(), "dbxauth: "))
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
	s.app.Notef("dbxauth: the %s ended after %s", what, lasted.Round(time.Second))
}

func (s *supply) warnOnce(message string) {
	if _, said := s.said.LoadOrStore(message, true); !said {
		s.app.Warnf("%s", message)
	}
}

// serveProxy starts the OTLP proxy. The caller closes it.
func (s *supply) serveProxy(ctx context.Context, port uint16, targets []otlp.Target) (*guard.Server, error) {
	credentials, err := s.app.loadAuth()
	if err != nil {
		return nil, err
	}
	base, err := credentials.Transport()
	if err != nil {
		return nil, err
	}
	return guard.Serve(ctx, port, guard.InHeader(), &otlpproxy.Proxy{
		Targets:       targets,
		Transport:     s.Transport(base),
		Warn:          s.warnOnce,
		OutageStarted: func(message string) { s.app.Warnf("%s", message) },
		OutageEnded:   func(lasted time.Duration) { s.noteEnd("network fault", lasted) },
	}, s.warnOnce)
}
