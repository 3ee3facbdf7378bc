// Package collector works out what a collector will do with its config: which
// exporters send to Databricks, where to, whether they can deliver, and under
// which settings they would lose data. It makes no request.
package collector

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Review is the outcome of [Examine].
type Review struct {
	// Warnings are about settings under which data would be lost, or that cannot be checked.
	Warnings []Finding
	// Failure is the first setting that keeps the collector from delivering, if any.
	Failure *Finding
	// Exports lists what is sent through each databricksauth extension, by its id.
	Exports map[string][]Export
}

// Finding is a problem and its fix. Neither has been made safe to print.
type Finding struct{ Problem, Fix string }

func finding(problem, fix string) *Finding { return &Finding{problem, fix} }

// Export is one signal that an exporter sends to a table.
type Export struct {
	// Target has the exporter's URL. For gRPC it has the OTLP/HTTP URL on the same port.
	otlp.Target
	GRPC bool
	// Header has the exporter's headers, which may hold secrets.
	Header http.Header
	// Transport follows the exporter's tls and proxy_url, to which the extension's do not apply.
	Transport http.RoundTripper
}

// examination holds one config, indexed so that a large one costs in proportion.
type examination struct {
	*config.Collector
	review Review

	started    map[string]bool
	extensions map[string]*config.Config
	workspaces map[string]bool
	// pipelines lists those that name each exporter or connector.
	pipelines map[string][]*config.Node
	// writers has the first signal sent to each table.
	writers map[string]otlp.Signal
	// sharers lists the exporters of which each warning holds, and order the warnings.
	sharers map[Finding][]string
	order   []Finding
}

// Examine reviews every Databricks exporter.
func Examine(c *config.Collector) Review {
	x := index(c)
	var used, unused []*exporter
	for _, node := range c.Root.Get("exporters").Children() {
		switch e := x.read(node); {
		case !e.sendsToDatabricks():
		case len(x.pipelines[node.Key]) == 0:
			unused = append(unused, e)
		default:
			used = append(used, e)
		}
	}
	x.review.Failure = x.checkPipelines()
	for _, e := range used {
		x.fail(e, e.check())
	}
	for _, e := range unused {
		idle := finding("it is in no pipeline, so it sends nothing", "list it under a pipeline's exporters, or remove it")
		if len(used) == 0 && x.hasPipelines() {
			x.fail(e, idle)
		} else {
			e.warn(idle.Problem, idle.Fix)
		}
	}
	if len(used)+len(unused) == 0 && x.hasPipelines() {
		x.warn("no exporter sends to Databricks", "give an otlp_grpc or otlp_http exporter `auth: {authenticator: "+c.Extensions[0].ID+"}` and a table header")
	}
	x.checkUpstream(used)
	x.checkExtensions()
	for _, f := range x.order {
		x.warn(subject(x.sharers[f])+": "+f.Problem, f.Fix)
	}
	return x.review
}

func index(c *config.Collector) *examination {
	x := &examination{
		Collector: c, review: Review{Exports: map[string][]Export{}},
		started: map[string]bool{}, extensions: map[string]*config.Config{}, workspaces: map[string]bool{},
		pipelines: map[string][]*config.Node{}, writers: map[string]otlp.Signal{}, sharers: map[Finding][]string{},
	}
	for _, id := range c.Root.Get("service", "extensions").Words() {
		x.started[id] = true
	}
	for _, extension := range c.Extensions {
		x.extensions[extension.ID] = extension.Config
		if host, err := extension.Config.Host(); err == nil {
			x.workspaces[host.URL] = true
		}
	}
	for _, pipeline := range x.allPipelines() {
		for _, id := range pipeline.Get("exporters").Words() {
			x.pipelines[id] = append(x.pipelines[id], pipeline)
		}
	}
	return x
}

func (x *examination) allPipelines() []*config.Node {
	return x.Root.Get("service", "pipelines").Children()
}

// hasPipelines is false for a fragment that is merged into another file.
func (x *examination) hasPipelines() bool { return len(x.allPipelines()) > 0 }

func (x *examination) checkPipelines() *Finding {
	for _, pipeline := range x.allPipelines() {
		where := fmt.Sprintf("%s:%d: pipeline %s ", x.Path, pipeline.Line, safetext.Excerpt(pipeline.Key))
		if len(pipeline.Get("exporters").Children()) == 0 {
			return finding(where+"has no list of exporters, so the collector will not start", "write `exporters: [NAME]`")
		}
		for _, id := range pipeline.Get("exporters").Words() {
			if x.Root.Get("exporters", id) == nil && x.Root.Get("connectors", id) == nil {
				return finding(where+"names the exporter "+safetext.Excerpt(id)+", which is not defined, so the collector will not start",
					"correct the name, or define it under exporters")
			}
		}
	}
	return nil
}

// running checks an extension that an exporter needs in some role.
func (x *examination) running(role, id string) *Finding {
	named := "its " + role + " " + safetext.Excerpt(id)
	switch {
	case x.Root.Get("extensions", id) == nil:
		return finding(named+" is not defined, so the collector will not start", "correct the name, or define it under extensions")
	case !x.started[id]:
		return finding(named+" is never started, so the collector will not start", "add it to service.extensions")
	}
	return nil
}

func (x *examination) warn(problem, fix string) {
	x.review.Warnings = append(x.review.Warnings, Finding{problem, fix})
}

func (x *examination) fail(e *exporter, f *Finding) {
	if f == nil || x.review.Failure != nil {
		return
	}
	problem := fmt.Sprintf("%s:%d: %s: %s", x.Path, e.Line, subject([]string{e.Key}), f.Problem)
	if gaps := e.Gaps(); gaps != "" {
		problem += " (" + gaps + ")"
	}
	x.review.Failure = finding(problem, f.Fix)
}

func subject(exporters []string) string {
	exporters = slices.Compact(exporters)
	names := safetext.Excerpt(strings.Join(exporters, ", "))
	if len(exporters) == 1 {
		return "exporter " + names
	}
	return "each of the exporters " + names
}
