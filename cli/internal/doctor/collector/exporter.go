package collector

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// exporter is one entry under exporters.
type exporter struct {
	*config.Node
	x *examination

	// Both are false for an exporter that does not speak OTLP.
	grpc, http    bool
	header        http.Header
	authenticator string
	middlewares   []string
	// middleware is the databricksauth extension among them, if any.
	middleware string
}

func (x *examination) read(node *config.Node) *exporter {
	kind := config.ComponentType(node.Key)
	e := &exporter{
		Node: node, x: x, header: http.Header{}, authenticator: node.Get("auth", "authenticator").Word(),
		grpc: kind == "otlp_grpc" || kind == "otlp", http: kind == "otlp_http" || kind == "otlphttp",
	}
	// Headers are a map, or a list of name and value.
	for _, header := range node.Get("headers").Children() {
		if header.Key == "" {
			e.header.Set(header.Get("name").Text(), header.Get("value").Text())
		} else {
			e.header.Set(header.Key, header.Text())
		}
	}
	for _, item := range node.Get("middlewares").Children() {
		id := item.Get("id").Word()
		if e.middlewares = append(e.middlewares, id); isOurs(id) {
			e.middleware = id
		}
	}
	return e
}

func isOurs(id string) bool { return config.ComponentType(id) == config.ExtensionType }

// extension is the id of the databricksauth extension whose token is sent, if
// any. On gRPC, a middleware's token leaves the authenticator nothing to do.
func (e *exporter) extension() string {
	if e.middleware == "" && isOurs(e.authenticator) {
		return e.authenticator
	}
	return e.middleware
}

func (e *exporter) namesTable() bool {
	return e.header[databricks.ZerobusTableHeader] != nil || e.header[databricks.WorkspaceTableHeader] != nil
}

func (e *exporter) sendsToDatabricks() bool {
	return e.namesTable() || e.extension() != "" || (e.grpc || e.http) && slices.ContainsFunc(otlp.Signals(), e.addressesDatabricks)
}

// warn groups the exporters that share a problem, as those made from one anchor do.
func (e *exporter) warn(problem, fix string) {
	f := Finding{problem, fix}
	if e.x.sharers[f] == nil {
		e.x.order = append(e.x.order, f)
	}
	e.x.sharers[f] = append(e.x.sharers[f], e.Key)
}

// check returns what keeps the exporter from delivering.
func (e *exporter) check() *Finding {
	if !e.grpc && !e.http {
		const fix = "for Databricks' telemetry tables, use otlp_grpc or otlp_http"
		if e.namesTable() {
			return finding("it names a table, but does not speak OTLP", fix)
		}
		e.warn("not checked, since it does not speak OTLP", fix)
		return nil
	}
	for _, step := range []func() *Finding{e.checkAuth, e.checkFormat, e.checkExports, e.checkQueue} {
		if failure := step(); failure != nil {
			return failure
		}
	}
	e.checkRetry()
	if gaps := e.Gaps(); gaps != "" {
		e.warn(gaps, "")
	}
	return nil
}

func (e *exporter) checkAuth() *Finding {
	if e.authenticator != "" {
		if failure := e.x.running("authenticator", e.authenticator); failure != nil {
			return failure
		}
	}
	if e.Get("middlewares").IsSingle() || slices.Contains(e.middlewares, "") {
		return finding("one of its middlewares has no id, so the collector will not start", "write `middlewares: [{id: NAME}]`")
	}
	for _, id := range e.middlewares {
		if failure := e.x.running("middleware", id); failure != nil {
			return failure
		}
	}
	ours := cmp.Or(e.extension(), e.x.Extensions[0].ID)
	useOurs := "set `auth: {authenticator: " + ours + "}`"
	const dropsAndUnchecked = ", so it drops each batch that Databricks rejects, and its table is not checked here"
	switch other := e.authenticator != "" && !isOurs(e.authenticator); {
	case e.http && e.middleware != "":
		return finding(ours+" is a middleware for gRPC only, so the collector will not start", "remove it from middlewares, and "+useOurs)
	case other && e.middleware != "":
		return finding("both "+safetext.Excerpt(e.authenticator)+" and "+ours+" add credentials to its requests", useOurs)
	case config.ComponentType(e.authenticator) == "sigv4auth":
		return finding("it signs its requests for AWS, and Databricks takes only its own tokens", useOurs)
	case other:
		e.warn("it authenticates with "+safetext.Excerpt(e.authenticator)+dropsAndUnchecked, useOurs)
	case e.extension() == "" && strings.TrimSpace(e.header.Get("Authorization")) != "":
		e.warn("its Authorization header is never renewed"+dropsAndUnchecked, "remove the header, and "+useOurs)
	case e.extension() == "":
		return finding("it has no auth.authenticator, so Databricks rejects every batch and the exporter drops it", useOurs)
	case e.grpc && e.middleware == "":
		e.warn("on gRPC only a middleware sees Databricks' answer, so each rejected batch is dropped", "add `middlewares: [{id: "+ours+"}]`")
	case e.authenticator != "" && e.authenticator != ours:
		e.warn("its middleware "+ours+" supplies the token, and its authenticator "+safetext.Excerpt(e.authenticator)+" is not used", "name one extension in both places")
	}
	return nil
}

// httpOnlyKeys are easily left behind when an exporter is changed to gRPC.
var httpOnlyKeys = []string{"traces_endpoint", "logs_endpoint", "metrics_endpoint", "encoding", "proxy_url"}

func (e *exporter) checkFormat() *Finding {
	for _, key := range httpOnlyKeys {
		if e.grpc && e.Get(key) != nil {
			return finding("only otlp_http has the key "+key+", so the collector will not start", "remove it")
		}
	}
	if encoding := e.Get("encoding").Word(); encoding != "" && encoding != "proto" {
		return finding("its encoding is "+safetext.Excerpt(encoding)+", and Databricks takes only protobuf", "remove encoding")
	}
	if compression := e.Get("compression").Word(); !slices.Contains([]string{"", "none", "gzip"}, compression) {
		return finding("its compression is "+safetext.Excerpt(compression)+", and Databricks takes only gzip or none", "remove compression, whose default is gzip")
	}
	for name, values := range e.header {
		if name == "" || strings.ContainsAny(name, ": ") || strings.ContainsFunc(name+values[0], unicode.IsControl) {
			return finding(fmt.Sprintf("its header %q cannot be sent", safetext.Excerpt(strings.ToLower(name))),
				"remove any space or colon from its name, and any line break from its value, as at the end of a file")
		}
	}
	return nil
}

func (e *exporter) checkExports() *Finding {
	transport, failure := e.transport()
	if failure != nil {
		return failure
	}
	seen := map[otlp.Signal]bool{}
	for _, pipeline := range e.x.pipelines[e.Key] {
		signal := otlp.Signal(config.ComponentType(pipeline.Key))
		if !slices.Contains(otlp.Signals(), signal) {
			return finding("it is in the pipeline "+safetext.Excerpt(pipeline.Key)+", and Databricks takes only traces, logs and metrics", "remove it from that pipeline")
		}
		if seen[signal] {
			continue
		}
		seen[signal] = true
		target, failure := e.target(signal)
		if failure == nil {
			failure = e.claim(target)
		}
		if failure != nil {
			return failure
		}
		if id := e.extension(); id != "" {
			e.x.review.Exports[id] = append(e.x.review.Exports[id], Export{target, e.grpc, e.header, transport})
		}
	}
	return nil
}

// tableSuffixes end the names that Databricks and `dbxauth tables` give.
var tableSuffixes = map[otlp.Signal]string{otlp.Traces: "_otel_spans", otlp.Logs: "_otel_logs", otlp.Metrics: "_otel_metrics"}

// claim finds a table of the wrong signal, which an export with no rows may not show.
func (e *exporter) claim(target otlp.Target) *Finding {
	const fix = "give each signal its own exporter and table"
	name, shown := strings.ToLower(target.Table), safetext.Excerpt(target.Table)
	if first, taken := e.x.writers[name]; taken && first != target.Signal {
		return finding(fmt.Sprintf("it sends %s to %s, which also gets %s, and a table holds one signal", target.Signal, shown, first), fix)
	}
	e.x.writers[name] = target.Signal
	for signal, suffix := range tableSuffixes {
		if signal != target.Signal && strings.HasSuffix(name, suffix) {
			e.warn(fmt.Sprintf("it sends %s to %s, whose name is that of a table of %s", target.Signal, shown, signal), fix)
		}
	}
	return nil
}
