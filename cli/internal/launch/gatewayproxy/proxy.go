// Package gatewayproxy forwards the requests of agents and LLM SDKs to the
// workspace's AI gateway. They read their key once, so the token is added here.
package gatewayproxy

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
	"github.com/dbxauth/dbxauth/cli/internal/launch/spool"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// quiet drops ReverseProxy's notes on broken streams, which the client sees itself.
var quiet = log.New(io.Discard, "", 0)

// Proxy is a [guard.Service]. It sets no time limit on an answer: a model may
// think for minutes, and a request ends when its client hangs up.
type Proxy struct {
	Host   databricks.Host
	Source *exchange.Source
	// Transport adds no credentials.
	Transport http.RoundTripper
	Spool     *spool.Spool
	// Warn is told of each request that is at fault.
	Warn func(message string)
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var body *spool.Body
	refusal := checkRoute(w, r)
	if refusal == nil {
		body, refusal = p.Spool.Read(w, r, "send less context, or fewer and smaller attachments")
	}
	if refusal != nil {
		p.Warn(refusal.Message)
		p.Refuse(w, r, *refusal)
		return
	}
	defer body.Release()
	clear(w.Header()) // The answer's headers are Databricks' alone.
	(&httputil.ReverseProxy{
		Rewrite:        p.rewrite,
		Transport:      sender{p, body},
		FlushInterval:  -1,
		ModifyResponse: defuseRedirect,
		ErrorHandler:   p.fail,
		ErrorLog:       quiet,
	}).ServeHTTP(w, r)
}

func (p *Proxy) rewrite(r *httputil.ProxyRequest) {
	scheme, host, _ := strings.Cut(p.Host.URL, "://")
	// The path goes out as it was checked, whatever the client's encoding.
	r.Out.URL, r.Out.Host = &url.URL{Scheme: scheme, Host: host, Path: r.In.URL.Path, RawQuery: r.In.URL.RawQuery}, ""
	for _, name := range []string{
		"Accept-Encoding",       // A compressed "Invalid Token" would go unnoticed.
		"Connection", "Upgrade", // A tunnel's requests would go unchecked.
		"Cookie", // Another credential.
		"Expect", // The body is here already.
	} {
		r.Out.Header.Del(name)
	}
	if p.Host.WorkspaceID != "" {
		r.Out.Header.Set(databricks.WorkspaceIDHeader, p.Host.WorkspaceID)
	}
}

// sender sends one request, and once more if its token is dead. Unlike
// [exchange.Source.Transport], it returns Databricks' last answer whatever it is.
type sender struct {
	proxy *Proxy
	body  *spool.Body
}

func (s sender) RoundTrip(req *http.Request) (resp *http.Response, err error) {
	// An answer may stream for an hour, and needs the body no longer.
	defer s.body.Release()
	discard := func() {
		if resp != nil {
			_ = resp.Body.Close()
		}
	}
	err = s.proxy.Source.Send(req.Context(), exchange.Destination{}, func(token exchange.Token) (reply exchange.Reply, err error) {
		discard()
		out := req.Clone(req.Context())
		out.Header.Set("Authorization", token.Authorization())
		s.body.Attach(out)
		if resp, err = s.proxy.Transport.RoundTrip(out); err != nil { //nolint:bodyclose // Discarded, or closed by the caller.
			return reply, err
		}
		reply = exchange.Reply{Status: resp.StatusCode, Header: resp.Header}
		if resp.StatusCode >= http.StatusBadRequest {
			reply.Body = securehttp.Peek(resp)
		}
		return reply, nil
	})
	if failure, ok := errors.AsType[*exchange.Error](err); err == nil || ok && failure.Stage == exchange.StageRequest && resp != nil {
		return resp, nil
	}
	discard()
	return nil, err
}

// defuseRedirect keeps a client from taking its prompt and the secret elsewhere.
func defuseRedirect(resp *http.Response) error {
	if resp.StatusCode/100 == 3 {
		resp.Header.Del("Location")
	}
	return nil
}

// fail answers a request to which Databricks gave no answer.
func (p *Proxy) fail(w http.ResponseWriter, r *http.Request, err error) {
	if _, ok := errors.AsType[*exchange.Error](err); ok {
		p.Refuse(w, r, guard.ForError(err))
		return
	}
	p.Refuse(w, r, guard.Refusal{Status: http.StatusBadGateway, Message: fmt.Sprintf("cannot reach %s: %v; %s", p.Host.Name(), err, fault.NetworkRemedy(err))})
}

// Refuse answers in the shape that Anthropic's, OpenAI's and Google's clients all read.
func (*Proxy) Refuse(w http.ResponseWriter, _ *http.Request, refusal guard.Refusal) {
	type detail struct {
		Type    string `json:"type"`
		Message string `json:"message"`
	}
	refusal.WriteHeader(w, "application/json")
	_ = json.NewEncoder(w).Encode(struct {
		Type  string `json:"type"`
		Error detail `json:"error"`
	}{"error", detail{"dbxauth_error", refusal.Text()}})
}
