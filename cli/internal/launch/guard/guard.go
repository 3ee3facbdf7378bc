// Package guard serves HTTP to this machine's own processes, and only to those
// that were handed the secret of this run.
package guard

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

const (
	loopback = "127.0.0.1"
	// drainTime is how long requests in progress get to finish.
	drainTime = 30 * time.Second
)

// A Service sees only the requests that the guard admits.
type Service interface {
	http.Handler
	// Refuse answers in the format that the service's clients read.
	Refuse(http.ResponseWriter, *http.Request, Refusal)
}

// Server is a running server.
type Server struct {
	port, secret string
	server       *http.Server
	failed       chan error
	used         atomic.Bool
}

// Serve starts a server on a loopback port, or on a free one if port is 0. warn
// is told why a request was refused, in words that hold nothing of the request.
func Serve(ctx context.Context, port uint16, placement Placement, service Service, warn func(message string)) (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(loopback, strconv.Itoa(int(port))))
	if err != nil {
		return nil, fmt.Errorf("cannot listen on loopback: %w; choose another port", err)
	}
	s := &Server{secret: rand.Text(), failed: make(chan error, 1)}
	_, s.port, _ = net.SplitHostPort(listener.Addr().String())
	s.server = &http.Server{
		Handler:                      s.admit(placement, service, warn),
		ReadHeaderTimeout:            time.Minute,
		DisableGeneralOptionsHandler: true,
	}
	go func() { s.failed <- s.server.Serve(listener) }()
	return s, nil
}

// URL returns the server's address, with no path.
func (s *Server) URL() string { return "http://" + net.JoinHostPort(loopback, s.port) }

// Secret returns the secret, which needs no escaping in a URL or a header.
func (s *Server) Secret() string { return s.secret }

// Used reports whether a request has been admitted.
func (s *Server) Used() bool { return s.used.Load() }

// Failed delivers the error that stopped the server.
func (s *Server) Failed() <-chan error { return s.failed }

// Close lets the requests in progress finish, within a limit, and stops.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if s.server.Shutdown(ctx) != nil {
		_ = s.server.Close()
	}
}

func (s *Server) admit(placement Placement, service Service, warn func(message string)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		refuse := func(status int, reason string) {
			warn("a request was refused: " + reason)
			service.Refuse(w, r, Refusal{Status: status, Message: reason})
		}
		switch {
		case r.ProtoMajor > 1:
			refuse(http.StatusHTTPVersionNotSupported, "gRPC and HTTP/2 are not served: use HTTP/1.1, which for OTLP is http/protobuf")
		case !s.isOwnHost(r.Host):
			// A web page can point its own name at loopback, but it cannot change Host.
			refuse(http.StatusForbidden, "the Host header names another server: connect to "+s.URL())
		case len(r.Header.Values("Origin")) > 0:
			refuse(http.StatusForbidden, "requests with an Origin header, as web pages send, are not served")
		case !slices.ContainsFunc(placement.take(r), s.isSecret):
			refuse(http.StatusUnauthorized, placement.refusal)
		default:
			s.used.Store(true)
			s.dropCopies(r)
			service.ServeHTTP(w, r)
		}
	})
}

// dropCopies removes the secret from the other places where a client may repeat its key.
func (s *Server) dropCopies(r *http.Request) {
	holdsSecret := func(text string) bool { return strings.Contains(text, s.secret) }
	maps.DeleteFunc(r.Header, func(_ string, values []string) bool { return slices.ContainsFunc(values, holdsSecret) })
	r.URL.RawQuery = strings.Join(slices.DeleteFunc(strings.Split(r.URL.RawQuery, "&"), holdsSecret), "&")
}

func (s *Server) isSecret(value string) bool {
	return subtle.ConstantTimeCompare([]byte(value), []byte(s.secret)) == 1
}

func (s *Server) isOwnHost(host string) bool {
	return host == loopback+":"+s.port || strings.EqualFold(host, "localhost:"+s.port)
}
