// Package otlpproxy forwards OTLP/HTTP exports to Databricks. The caller supplies
// the body alone: the URL, the table and the token are all chosen here.
package otlpproxy

import (
	"context"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/spool"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/otlpwire"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// upstreamTimeout is the only limit on an export, which outlives its client.
const upstreamTimeout = 2 * time.Minute

// Proxy is a [guard.Service].
type Proxy struct {
	Targets []otlp.Target
	// Transport is an exchange.Source's. It authenticates, and decides which
	// exports are held and which dropped.
	Transport http.RoundTripper
	Spool     *spool.Spool
	// Warn is told of each request that is at fault, since the SDKs seldom show
	// an answer.
	Warn func(message string)
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var body *spool.Body
	target, refused := p.route(w, r)
	if refused == nil {
		body, refused = p.Spool.Read(w, r, "send smaller batches, as with OTEL_BSP_MAX_EXPORT_BATCH_SIZE, or set OTEL_EXPORTER_OTLP_COMPRESSION=gzip")
	}
	if refused == nil {
		refused = p.forward(w, r, target, body)
	} else {
		p.Warn(refused.Message)
	}
	if refused != nil {
		p.Refuse(w, r, *refused)
	}
}

func (p *Proxy) route(w http.ResponseWriter, r *http.Request) (otlp.Target, *guard.Refusal) {
	signals := otlp.Signals()
	known := slices.IndexFunc(signals, func(signal otlp.Signal) bool { return signal.Path() == r.URL.Path })
	if known < 0 {
		return otlp.Target{}, &guard.Refusal{Status: http.StatusNotFound, Message: "the proxy serves only /v1/traces, /v1/logs and /v1/metrics: check the exporter's endpoint"}
	}
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		return otlp.Target{}, &guard.Refusal{Status: http.StatusMethodNotAllowed, Message: "the proxy takes only POST"}
	}
	if mediaType(r.Header) != otlp.ContentType {
		return otlp.Target{}, &guard.Refusal{
			Status: http.StatusUnsupportedMediaType,
			Message: "Databricks takes " + otlp.ContentType + " and no JSON: set OTEL_EXPORTER_OTLP_PROTOCOL=" + otlp.Protocol +
				", or in JavaScript use the @opentelemetry/exporter-*-otlp-proto packages",
		}
	}
	for _, target := range p.Targets {
		if target.Signal == signals[known] {
			return target, nil
		}
	}
	return otlp.Target{}, &guard.Refusal{Status: http.StatusNotFound, Message: fmt.Sprintf("%[1]s are dropped because they have no table: set otlp.tables.%[1]s in the config file", signals[known])}
}

func (p *Proxy) forward(w http.ResponseWriter, r *http.Request, target otlp.Target, body *spool.Body) *guard.Refusal {
	defer body.Release()
	// A program that exits without waiting for the answer has no other copy.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), upstreamTimeout)
	defer cancel()
	req, err := target.NewRequest(ctx, nil)
	if err != nil {
		return &guard.Refusal{Status: http.StatusInternalServerError, Message: err.Error()}
	}
	body.Attach(req)
	copyHeaders(req.Header, r.Header, "Content-Encoding", "User-Agent")

	resp, err := p.Transport.RoundTrip(req)
	if err != nil {
		// The export is held. After a 401, 403 or 500 the SDKs would throw it away.
		return new(guard.ForError(err))
	}
	defer resp.Body.Close()
	// The status decides the export's fate, even if the body breaks off.
	answer, _ := securehttp.ReadBody(resp.Body)
	if resp.StatusCode >= http.StatusMultipleChoices {
		copyHeaders(w.Header(), resp.Header, "Retry-After")
		return &guard.Refusal{Status: resp.StatusCode, Message: fmt.Sprintf("Databricks answered HTTP %d for table %s: %s", resp.StatusCode, target.Table, reason(resp.Header, answer))}
	}
	copyHeaders(w.Header(), resp.Header, "Content-Type")
	w.WriteHeader(resp.StatusCode)
	_, _ = w.Write(answer)
	return nil
}

// Refuse answers with a google.rpc.Status in the encoding of the request, as OTLP requires.
func (*Proxy) Refuse(w http.ResponseWriter, r *http.Request, refusal guard.Refusal) {
	if mediaType(r.Header) == otlp.ContentType {
		refusal.WriteHeader(w, otlp.ContentType)
		_, _ = w.Write(otlpwire.AppendStatus(nil, refusal.Text())) //nolint:gosec // No browser shows protobuf.
		return
	}
	refusal.WriteHeader(w, "application/json")
	_ = json.NewEncoder(w).Encode(struct {
		Message string `json:"message"`
	}{refusal.Text()})
}

// reason is restated in a Status, because the SDKs show no other kind of body.
func reason(header http.Header, body []byte) string {
	if mediaType(header) == otlp.ContentType {
		_, message := otlpwire.ParseStatus(body)
		header, body = nil, []byte(message)
	}
	return databricks.ParseProblem(header, body).Message
}

func copyHeaders(to, from http.Header, names ...string) {
	for _, name := range names {
		if value := from.Get(name); value != "" {
			to.Set(name, value)
		}
	}
}

func mediaType(header http.Header) string {
	name, _, _ := mime.ParseMediaType(header.Get("Content-Type")) // An unreadable type matches none.
	return name
}
