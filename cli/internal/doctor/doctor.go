// Package doctor walks from the configuration through the identity and the
// exchange to the workspace, its tables and its gateway, and stops at the first
// link that is broken. It tries each link once, and uses no cached token.
package doctor

import (
	"context"
	"net/http"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/doctor/collector"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

// Options say what to examine.
type Options struct {
	Flags config.Flags
	// CollectorConfig, if set, is examined in place of the CLI's configuration.
	CollectorConfig string
	// ManagedSettings is the path of Claude Code's managed settings.
	ManagedSettings string
	Notify          credential.Notifier
	// Progress gets each link as soon as it is checked.
	Progress func(Link)
}

// Examine returns the links up to the first broken one.
func Examine(ctx context.Context, options Options) Report {
	report := Report{OK: true}
	subjects, review, err := load(options)
	if err != nil {
		report.add(broken(linkConfig, err).safe(), options)
	}
	for _, warning := range review.Warnings {
		report.add(warned(linkConfig, warning.Problem, warning.Fix).safe(), options)
	}
	if failure := review.Failure; failure != nil {
		report.add(failed(linkConfig, exit.Usage, failure.Problem, failure.Fix).safe(), options)
	}
	for _, subject := range subjects {
		if !report.OK {
			break
		}
		w := &walk{
			Extension: subject, exports: review.Exports[subject.ID],
			options: options, report: &report, auth: credential.New(subject.Config, options.Notify),
		}
		w.run(ctx)
	}
	return report
}

// load returns an empty review for the CLI's own configuration.
func load(options Options) ([]config.Extension, collector.Review, error) {
	if options.CollectorConfig != "" {
		file, err := config.LoadCollector(options.CollectorConfig)
		if err != nil {
			return nil, collector.Review{}, err
		}
		return file.Extensions, collector.Examine(file), nil
	}
	cfg, err := config.Load(options.Flags)
	if err != nil {
		return nil, collector.Review{}, err
	}
	return []config.Extension{{Config: cfg}}, collector.Review{}, nil
}

func (r *Report) add(link Link, options Options) {
	r.Links = append(r.Links, link)
	if link.Status == Failed {
		r.OK, r.ExitCode = false, link.code
	}
	options.Progress(link)
}

// The names of the links, in order.
const (
	linkConfig    = "config"
	linkCache     = "cache"
	linkIdentity  = "identity"
	linkExchange  = "exchange"
	linkWorkspace = "workspace"
	linkTable     = "table"
	linkGateway   = "gateway"
	linkClaude    = "claude"
)

// walk examines one configuration: an extension's, or with no ID the CLI's. Each
// step leaves here what later ones need.
type walk struct {
	config.Extension
	exports []collector.Export
	options Options
	report  *Report
	auth    *credential.Auth

	source  *exchange.Source
	client  *http.Client
	targets []collector.Export
	claims  jwt.Claims
}

func (w *walk) run(ctx context.Context) {
	steps := []func(context.Context){
		w.checkConfig, w.checkCache, w.checkIdentity, w.checkExchange,
		w.checkWorkspace, w.checkTables, w.checkGateway, w.checkManagedSettings,
	}
	for _, step := range steps {
		if w.report.OK {
			step(ctx)
		}
	}
	if w.source != nil {
		w.source.Close()
	}
}

func (w *walk) add(link Link) {
	w.report.add(link.safe(string(w.Config.Token), string(w.Config.EnvToken), string(w.Config.ClientSecret)), w.options)
}
