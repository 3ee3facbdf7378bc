// Package drill holds the faults through which a collector must
// lose nothing, and runs them on a real one.
package drill

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/aws"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// Drill is one fault on one route.
type Drill struct {
	Name  string
	Route stage.Route

	// lifetime shortens tokens, where five minutes would be too long to wait.
	lifetime   time.Duration
	persistent bool
	// federation marks a fault that only a token exchange can meet.
	federation bool
	// production marks a drill that Options.Production applies to. brisk shortens
	// that config's retries, and settings are added to its extension.
	production, brisk bool
	settings          []string
	// loses marks a drill whose batches are at fault. It counts its own losses.
	loses bool
	// arrange runs before the collector starts, and act while it is up.
	arrange, act func(*run)
}

// Loses reports whether the drill is meant to lose batches.
func (d Drill) Loses() bool { return d.loses }

// Options say how drills are run.
type Options struct {
	Contender Contender
	// Binary defaults to the project's collector.
	Binary string
	// Production runs the drills of ingestion on the shipped production configs,
	// which only this project's extension fits.
	Production bool
	// Pace is the time between batches.
	Pace time.Duration
	// Patience bounds each wait for something that the drill expects.
	Patience time.Duration
	// MinBatches keeps traffic going after the fault until this many are sent.
	MinBatches int
}

// Result is the outcome of a drill.
type Result struct {
	// Sent and Lost count batches.
	Sent, Lost int
	// Unmet lists the drill's expectations, other than no loss, that did not hold.
	Unmet []string
	// Log is the collector's, at debug level.
	Log string
}

// Run runs the drill. An error means that it could not be seen through; the
// Result then still has the log.
func (d Drill) Run(ctx context.Context, options Options) (Result, error) {
	d.production = d.production && options.Production
	s, err := stage.New(databricks.Options{TLS: options.Contender.needsTLS || d.production})
	if err != nil {
		return Result{}, err
	}
	defer s.Close()
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	r := &run{Stage: s, ctx: ctx, abort: abort, options: options, route: d.Route, lifetime: d.lifetime}
	defer r.closeOtherOrigin()

	if d.lifetime > 0 {
		s.AWS.SetRules(aws.Rules{TokenLifetime: d.lifetime})
		s.Databricks.SetTokenRules(databricks.TokenRules{MaxLifetime: d.lifetime + options.Contender.margin})
	}
	if d.arrange != nil {
		d.arrange(r)
	}
	if err := d.start(r); err != nil {
		return Result{}, err
	}
	d.act(r)
	for s.Sent() < options.MinBatches && ctx.Err() == nil {
		r.send(1)
	}
	r.settle()
	if s.Missing() == s.Sent() {
		// That is a mistake in the set-up, and must not pass for a finding.
		r.abort(errors.New("no batch landed, even without the fault"))
	}

	r.expect(s.Collector.Running(), "the collector stays up")
	result := Result{Sent: s.Sent(), Lost: s.Missing()}
	// Stopping first puts what is logged at shutdown under the leak check too.
	for _, err := range []error{s.Collector.Stop(), s.CheckLog()} {
		r.expect(err == nil, "%v", err)
	}
	result.Unmet, result.Log = r.unmet, s.Collector.Log()
	return result, context.Cause(ctx)
}

func (d Drill) start(r *run) error {
	pipeline := stage.Pipeline{Route: d.Route, Signal: databricks.Traces, Table: r.Tables.Traces}
	if d.production {
		return d.startProduction(r, pipeline)
	}
	auth, err := r.options.Contender.configure(r.Stage, pipeline, d.lifetime)
	if err != nil {
		return fmt.Errorf("configuring %s: %w", r.options.Contender.Name, err)
	}
	auth.Settings = append(auth.Settings, d.settings...)
	return r.Start(r.ctx, stage.Plan{
		Auth: auth, Pipelines: []stage.Pipeline{pipeline}, Persistent: d.persistent,
		Process: rig.CollectorOptions{Binary: r.options.Binary},
	})
}

func (d Drill) startProduction(r *run, pipeline stage.Pipeline) error {
	config, settings := production.Zerobus, d.settings
	if d.Route == stage.WorkspaceHTTP {
		config = production.Workspace
	}
	if !r.options.Contender.federates {
		settings = append([]string{secretSetting(r.Stage)}, settings...)
	}
	overlays := []string{"extensions: {databricksauth: {" + strings.Join(settings, ", ") + "}}"}
	if d.brisk {
		overlays = append(overlays, "exporters: {"+config.Exporter+"/traces: {retry_on_failure: {initial_interval: 300ms, max_interval: 300ms}}}")
	}
	options, err := config.Options(r.Stage, overlays...)
	if err != nil {
		return err
	}
	options.Binary = r.options.Binary
	return r.StartWith(r.ctx, options, pipeline)
}
