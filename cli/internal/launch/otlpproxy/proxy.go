// Package otlpproxy forwards OTLP/HTTP exports to Databricks. The caller supplies
// the body alone: the URL, the table and the token are all chosen here.
package otlpproxy

import (
	"context"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/spool"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// upstreamTimeout is the only limit on an export, which outlives its client.
const upstreamTimeout = 2 * time.Minute

// Proxy is a [guard.Service].
type Proxy struct {
	Targets []otlp.Target
	// Transport authenticates, as [exchange.Source.Transport] does.
	Transport http.RoundTripper
	Spool     *spool.Spool
	// Warn is told of each request that is at fault, since the SDKs seldom show
	// an answer.
	Warn func(message string)
	// OutageStarted and OutageEnded frame each spell in which Databricks cannot
	// be reached, which [exchange.Hooks] do not see.
	OutageStarted func(message string)
	OutageEnded   func(lasted time.Duration)

	unreachableSince atomic.Pointer[time.Time]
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
		return p.unavailable(req, err)
	}
	defer resp.Body.Close()
	if since := p.unreachableSince.Swap(nil); since != nil {
		p.OutageEnded(time.Since(*since))
	}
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

// unavailable is a 503 whatever the cause, because after a 401, 403 or 500 the
// SDKs throw the batch away.
func (p *Proxy) unavailable(req *http.Request, err error) *guard.Refusal {
	failure, ok := errors.AsType[*exchange.Error](err)
	if !ok {
		message := fmt.Sprintf("cannot reach %s: %v; %s", req.URL.Host, err, fault.NetworkRemedy(err))
		if p.unreachableSince.CompareAndSwap(nil, new(time.Now())) {
			p.OutageStarted(message)
		}
		return &guard.Refusal{Status: http.StatusServiceUnavailable, Message: message}
	}
	return &guard.Refusal{Status: http.StatusServiceUnavailable, Message: failure.Error(), RetryAfter: failure.RetryAfter}
}

func reason(header http.Header, body []byte) string {
	if mediaType(header) == otlp.ContentType {
		header, body = nil, statusMessage(body)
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
