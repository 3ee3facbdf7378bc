package browser

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Callback is the loopback page to which an OAuth server sends the browser back.
type Callback struct {
	port    int
	state   string
	server  *http.Server
	answers chan url.Values
}

// Listen serves the page on the first free port of a range. The caller closes it.
func Listen(ctx context.Context, firstPort, lastPort int) (*Callback, error) {
	var err error
	for port := firstPort; port <= lastPort; port++ {
		var listeners []net.Listener
		if listeners, err = listenOnLocalhost(ctx, port); err != nil {
			continue
		}
		c := &Callback{port: port, state: rand.Text(), answers: make(chan url.Values, 1)}
		c.server = &http.Server{Handler: http.HandlerFunc(c.serve), ReadHeaderTimeout: 10 * time.Second}
		for _, listener := range listeners {
			go c.server.Serve(listener) //nolint:errcheck // It ends with Close.
		}
		return c, nil
	}
	return nil, fmt.Errorf("the sign-in needs a free port from %d to %d on localhost (%w): end a program that holds one", firstPort, lastPort, err)
}

// listenOnLocalhost takes both addresses of localhost, or a browser could hand
// the code to whoever holds the other. A machine may lack IPv6.
func listenOnLocalhost(ctx context.Context, port int) ([]net.Listener, error) {
	listen := func(ip string, port int) (net.Listener, error) {
		return new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(ip, strconv.Itoa(port)))
	}
	v4, err := listen("127.0.0.1", port)
	if err != nil {
		return nil, err
	}
	v6, err := listen("::1", port)
	if err == nil {
		return []net.Listener{v4, v6}, nil
	}
	if other, noIPv6 := listen("::1", 0); noIPv6 == nil {
		return nil, errors.Join(err, other.Close(), v4.Close())
	}
	return []net.Listener{v4}, nil
}

// Port is the port that was free.
func (c *Callback) Port() int { return c.port }

// URL is the redirect URI.
func (c *Callback) URL() string { return "http://localhost:" + strconv.Itoa(c.port) }

// State is the value that ties the answer to this sign-in.
func (c *Callback) State() string { return c.state }

// serve lets no stray request end the sign-in, and echoes nothing.
func (c *Callback) serve(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	query := r.URL.Query()
	if subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(c.state)) != 1 {
		http.Error(w, "This is not the sign-in that dbxauth is waiting for. Open the page that it printed last.", http.StatusBadRequest)
		return
	}
	select {
	case c.answers <- query:
	default:
	}
	fmt.Fprintln(w, "You can close this tab. dbxauth shows the outcome of the sign-in in your terminal.")
}

// Code waits for the browser to bring the authorization code.
func (c *Callback) Code(ctx context.Context) (string, error) {
	select {
	case <-ctx.Done():
		return "", errors.New("the sign-in was not finished in time: start it again")
	case answer := <-c.answers:
		if answer.Get("code") != "" && !answer.Has("error") {
			return answer.Get("code"), nil
		}
		reason := strings.Trim(answer.Get("error")+": "+answer.Get("error_description"), ": ")
		return "", fmt.Errorf("the sign-in failed (%s): start it again, and if it lasts ask an admin for access", safetext.Excerpt(reason))
	}
}

// Close lets the browser finish reading its page.
func (c *Callback) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 500*time.Millisecond)
	defer cancel()
	if c.server.Shutdown(ctx) != nil {
		_ = c.server.Close()
	}
}
