package queue_test

import (
	"context"
	"crypto/rand"
	"fmt"
	mathrand "math/rand/v2"
	"slices"
	"sync"
	"time"

	tracepb "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	resourcepb "go.opentelemetry.io/proto/otlp/resource/v1"
	tracedata "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// load is what the senders offer.
type load struct {
	senders, spans int
	// rate is in requests a second. At 0, each sender goes as fast as it is answered.
	rate     int
	requests []rig.Batch
}

// newLoad encodes enough different requests that gzip finds no repeats.
func newLoad(senders, spans, rate int) load {
	l := load{senders: senders, spans: spans, rate: rate}
	for range 20_000 / spans {
		l.requests = append(l.requests, newRequest(spans))
	}
	return l
}

// newRequest has spans like those of an HTTP server, of about 250 bytes each.
func newRequest(count int) rig.Batch {
	spans := make([]*tracedata.Span, count)
	for i := range spans {
		ids, now := make([]byte, 32), uint64(time.Now().UnixNano())
		_, _ = rand.Read(ids) // It never fails.
		spans[i] = &tracedata.Span{
			TraceId: ids[:16], SpanId: ids[16:24], ParentSpanId: ids[24:], Name: "GET /orders/{id}", Kind: tracedata.Span_SPAN_KIND_SERVER,
			StartTimeUnixNano: now, EndTimeUnixNano: now + mathrand.Uint64N(1e8),
			Attributes: []*commonpb.KeyValue{
				rig.Attribute("http.request.method", "GET"),
				rig.Attribute("url.path", fmt.Sprintf("/orders/%d", mathrand.Int32())),
				rig.Attribute("server.address", "orders.example.com"),
				rig.Attribute("client.address", fmt.Sprintf("10.0.%d.%d", ids[0], ids[1])),
				rig.Attribute("session.id", rand.Text()),
			},
		}
	}
	body, err := proto.Marshal(&tracepb.ExportTraceServiceRequest{ResourceSpans: []*tracedata.ResourceSpans{{
		Resource:   &resourcepb.Resource{Attributes: []*commonpb.KeyValue{rig.Attribute("service.name", "orders")}},
		ScopeSpans: []*tracedata.ScopeSpans{{Spans: spans}},
	}}})
	if err != nil {
		panic(err) // The message is built just above, from valid text.
	}
	return rig.Batch{Signal: databricks.Traces, Body: body}
}

// offer sends while more is true of the next request's number and of the time at
// which it is due. It returns, sorted, how long each acknowledged request took
// from that time, so a request that waited for a free sender counts its wait.
func (r *run) offer(l load, more func(request int, due time.Duration) bool) []time.Duration {
	var (
		mu        sync.Mutex
		next      int
		latencies []time.Duration
		sending   sync.WaitGroup
	)
	began := time.Now()
	claim := func() (request int, due time.Duration) {
		mu.Lock()
		defer mu.Unlock()
		request, next = next, next+1
		if l.rate == 0 {
			return request, time.Since(began)
		}
		return request, time.Duration(request) * time.Second / time.Duration(l.rate)
	}
	for range l.senders {
		sending.Go(func() {
			for request, due := claim(); more(request, max(due, time.Since(began))); request, due = claim() {
				time.Sleep(due - time.Since(began))
				if r.Collector.Send(r.b.Context(), l.requests[request%len(l.requests)]) == nil {
					mu.Lock()
					latencies = append(latencies, time.Since(began)-due)
					mu.Unlock()
				}
			}
		})
	}
	busy, finish := context.WithCancel(r.b.Context())
	go func() {
		sending.Wait()
		finish()
	}()
	for rig.Sleep(busy, 50*time.Millisecond) == nil {
		r.sampleMemory()
	}
	slices.Sort(latencies)
	return latencies
}

func lasting(length time.Duration) func(int, time.Duration) bool {
	return func(_ int, due time.Duration) bool { return due < length }
}
