//go:build clients && unix

package clients

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
)

// trap is a loopback server that records every request and refuses it. It plays
// the web proxy, and any host that a client must not reach.
type trap struct {
	URL string

	mu     sync.Mutex
	caught []string
}

func newTrap(t *testing.T) *trap {
	t.Helper()
	tr := &trap{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tr.mu.Lock()
		defer tr.mu.Unlock()
		tr.caught = append(tr.caught, r.Method+" "+r.RequestURI)
		http.Error(w, "this test allows no such request", http.StatusBadRequest)
	}))
	t.Cleanup(server.Close)
	tr.URL = server.URL
	return tr
}

// take returns the requests so far, as "METHOD target", and forgets them.
func (tr *trap) take() []string {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	caught := slices.Clone(tr.caught)
	tr.caught = nil
	return caught
}

// env sends a client's every request for another host to the trap.
func (tr *trap) env() []string {
	env := []string{"NO_PROXY=127.0.0.1,localhost", "no_proxy=127.0.0.1,localhost", "NODE_USE_ENV_PROXY=1"}
	for _, name := range []string{"HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "http_proxy", "https_proxy", "all_proxy"} {
		env = append(env, name+"="+tr.URL)
	}
	return env
}
