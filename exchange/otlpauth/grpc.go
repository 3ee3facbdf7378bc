package otlpauth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// GRPC returns the option that authenticates an OTLP/gRPC exporter. Pass the
// exporter's WithDialOption function.
//
// An exporter keeps only its last WithDialOption, so pass your other dial
// options here as more. For a connection of your own, use [DialOptions].
func GRPC[Option any](auth Authenticator, withDialOption func(...grpc.DialOption) Option, more ...grpc.DialOption) (Option, error) {
	options, err := DialOptions(auth)
	if err != nil {
		var none Option
		return none, err
	}
	return withDialOption(append(options, more...)...), nil
}

// DialOptions returns the options that authenticate the unary calls of a
// connection, which is all that OTLP makes. They may be used alone or together
// with [PerRPCCredentials].
func DialOptions(auth Authenticator) ([]grpc.DialOption, error) {
	if isNil(auth) {
		return nil, nil
	}
	if err := checkProtocol(auth, ProtocolGRPC); err != nil {
		return nil, err
	}
	// Chained, because the collector sets its headers with the one unchained interceptor.
	intercept := interceptor{auth, new(verdict.Judge)}.intercept
	if d, ok := auth.(databricksAuth); ok {
		intercept = d.intercept
	}
	return []grpc.DialOption{grpc.WithChainUnaryInterceptor(intercept)}, nil
}

type interceptor struct {
	auth  Authenticator
	judge *verdict.Judge
}

func isExport(method string) bool {
	return strings.HasPrefix(method, "/opentelemetry.proto.collector.")
}

func (i interceptor) intercept(ctx context.Context, method string, in, out any, conn *grpc.ClientConn,
	invoke grpc.UnaryInvoker, options ...grpc.CallOption,
) error {
	req := describeCall(ctx, hostOf(conn), method)
	set, err := authenticate(i.auth, req)
	if err != nil {
		return retryable(fmt.Errorf("otlpauth: %w", err))
	}
	outgoing := make(metadata.MD, len(req.Header))
	for key, values := range req.Header {
		outgoing.Set(key, values...)
	}
	export := verdict.Export{Table: verdict.Table{Host: req.Host, Name: method}, Batch: message{in}, Began: i.judge.Now()}
	err = invoke(withCredentials(ctx, outgoing), method, in, out, conn, withChannelCheck(options)...)
	reply := replyOf(err)
	answer := verdict.Answer{Code: verdict.Code(reply.GRPCCode), Name: reply.StatusText, Header: reply.Header, Body: reply.Body}
	if answer.Code == 0 {
		answer.Status = reply.Status
	}
	if refusal := i.judge.Refuse(verdict.Outcome{Export: export, Answer: answer, NoExport: !isExport(method), Secrets: secretsIn(set)}); refusal != nil {
		return carry(err, fmt.Errorf("otlpauth: %w", refusal), refusal.Drop)
	}
	return err
}

// zerobusTableKey is in lower case, as metadata has it.
var zerobusTableKey = strings.ToLower(databricks.ZerobusTableHeader)

// intercept also replays. It works on the metadata itself, since a detour
// through an http.Request would cost a collector some of its throughput.
func (d databricksAuth) intercept(ctx context.Context, method string, in, out any, conn *grpc.ClientConn,
	invoke grpc.UnaryInvoker, options ...grpc.CallOption,
) error {
	outgoing, _ := metadata.FromOutgoingContext(ctx) // It is our own copy, or nil.
	to := exchange.Destination{Host: hostOf(conn)}
	if tables := outgoing[zerobusTableKey]; len(tables) > 0 {
		to.Table = tables[0]
	}
	var last error
	send := func(token exchange.Token) (exchange.Reply, error) {
		// Metadata that has been sent must not change.
		if outgoing == nil || last != nil {
			outgoing = outgoing.Copy()
		}
		outgoing["authorization"] = []string{token.Authorization()}
		last = invoke(withCredentials(ctx, outgoing), method, in, out, conn, withChannelCheck(options)...)
		if last != nil && errors.Is(ctx.Err(), context.Canceled) {
			return exchange.Reply{}, ctx.Err()
		}
		reply := replyOf(last)
		if last == nil && isExport(method) {
			reply.Body, _ = message{out}.encode() // What cannot be read reports no partial success.
		}
		return reply, nil
	}
	var err error
	if isExport(method) {
		err = d.source.SendExport(ctx, to, message{in}.WriteBatch, send)
	} else {
		err = d.source.Send(ctx, to, send)
	}
	if failure, ok := errors.AsType[*exchange.Error](err); ok {
		return carry(last, failure, failure.Dropped)
	}
	return last
}

func hostOf(conn *grpc.ClientConn) string {
	target := conn.Target()
	return target[strings.LastIndex(target, "/")+1:]
}

// describeCall shows a call as the HTTP/2 request that it is.
func describeCall(ctx context.Context, host, path string) *http.Request {
	outgoing, _ := metadata.FromOutgoingContext(ctx)
	header := make(http.Header, len(outgoing)+1)
	for key, values := range outgoing {
		header[http.CanonicalHeaderKey(key)] = values
	}
	req := http.Request{
		Method: http.MethodPost, URL: &url.URL{Scheme: "https", Host: host, Path: path},
		Host: host, Header: header, Body: http.NoBody,
	}
	return req.WithContext(ctx)
}

// authenticated marks the context of a call whose metadata has its credentials.
type authenticated struct{}

func withCredentials(ctx context.Context, outgoing metadata.MD) context.Context {
	return metadata.NewOutgoingContext(context.WithValue(ctx, authenticated{}, true), outgoing)
}

var channelCheckOption = grpc.PerRPCCredentials(channelCheck{})

func withChannelCheck(options []grpc.CallOption) []grpc.CallOption {
	return append(slices.Clip(options), channelCheckOption)
}
