package databricks

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
)

// Hold keeps streams open: each sends its first event, and waits before every other.
type Hold struct {
	step     chan struct{}
	released chan struct{}
	release  func()
	open     atomic.Int64
}

// HoldStreams holds every stream that starts from now until Release, in any dialect.
func (g *Gateway) HoldStreams() *Hold {
	hold := &Hold{step: make(chan struct{}), released: make(chan struct{})}
	hold.release = sync.OnceFunc(func() { close(hold.released) })
	g.mu.Lock()
	defer g.mu.Unlock()
	g.hold = hold
	return hold
}

// Step lets one stream send one more event. It waits for a stream to be held.
func (h *Hold) Step(ctx context.Context) error {
	select {
	case h.step <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Release lets every stream run to its end.
func (h *Hold) Release() { h.release() }

// Open counts the streams that have neither ended nor lost their client.
func (h *Hold) Open() int { return int(h.open.Load()) }

// wait reports false if the client left meanwhile.
func (h *Hold) wait(ctx context.Context) bool {
	select {
	case <-h.step:
	case <-h.released:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// event is a server-sent event. Its name is optional.
type event struct{ name, data string }

// typedEvent is an event whose data repeats its name as "type", before any other fields.
func typedEvent(name, fields string) event {
	if fields != "" {
		fields = "," + fields
	}
	return event{name, fmt.Sprintf(`{"type":%s%s}`, quote(name), fields)}
}

// quote makes a JSON string. Answers are written out as JSON, so that they can
// be compared with each API's reference.
func quote(text string) string {
	quoted, _ := json.Marshal(text) // A string always encodes.
	return string(quoted)
}

func answerText(body string) http.HandlerFunc { return answerJSON(json.RawMessage(body)) }

func (g *Gateway) answerStream(events ...event) http.HandlerFunc {
	hold := g.hold
	return func(w http.ResponseWriter, r *http.Request) {
		if hold != nil {
			hold.open.Add(1)
			defer hold.open.Add(-1)
		}
		w.Header().Set("Content-Type", "text/event-stream")
		w.Header().Set("Cache-Control", "no-cache")
		for i, event := range events {
			if i > 0 && hold != nil && !hold.wait(r.Context()) {
				return
			}
			if event.name != "" {
				fmt.Fprintf(w, "event: %s\n", event.name)
			}
			fmt.Fprintf(w, "data: %s\n\n", event.data)
			if http.NewResponseController(w).Flush() != nil {
				return
			}
		}
	}
}
