package exchange

import (
	"context"
	"net/http"
	"sync/atomic"

	"golang.org/x/sync/singleflight"

	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// client talks to one host's OAuth server. It keeps no token and never retries.
type client struct {
	settings
	http *http.Client
	// ownTransport is nil when the caller supplied the transport.
	ownTransport *http.Transport

	// discovered is set once both of the host's documents are known.
	discovered atomic.Pointer[endpoints]
	// needsHostDocument is set once doing without that document has failed.
	needsHostDocument atomic.Bool
	// calls lets the tables that refresh together share one discovery and one JWT.
	calls singleflight.Group
}

func newClient(cfg Config) (*client, error) {
	resolved, err := cfg.resolve()
	if err != nil {
		return nil, err
	}
	c := &client{settings: resolved}
	if cfg.Transport == nil {
		c.ownTransport = securehttp.NewTransport(nil, nil)
		cfg.Transport = c.ownTransport
	}
	c.http = securehttp.NewClient(securehttp.Hedged(cfg.Transport))
	return c, nil
}

func (c *client) close() {
	if c.ownTransport != nil {
		c.ownTransport.CloseIdleConnections()
	}
}

// share runs call once for all who ask under key at the same time. It returns
// late() if ctx ends first.
func share[T any](ctx context.Context, c *client, key string, call func() (T, *Error), late func() *Error) (T, *Error) {
	type result struct {
		value T
		err   *Error
	}
	select {
	case done := <-c.calls.DoChan(key, func() (any, error) { value, err := call(); return result{value, err}, nil }):
		got := done.Val.(result)
		return got.value, got.err
	case <-ctx.Done():
		// A call that ignores its context must not hold up the next attempt.
		c.calls.Forget(key)
		var none T
		return none, late()
	}
}
