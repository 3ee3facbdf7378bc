// Package otlpauth plugs authentication into OpenTelemetry's OTLP exporters.
//
// [HTTP] and [GRPC] turn an [Authenticator] into the option of any of the six
// exporters:
//
//	option, err := otlpauth.HTTP(auth, otlptracehttp.WithHTTPClient)
//	option, err := otlpauth.GRPC(auth, otlploggrpc.WithDialOption)
//
// [Databricks] and [SigV4] are built in. With any authenticator, credentials
// travel only over TLS or to loopback and never follow a redirect. The
// exporter retries, instead of dropping data, after a failure to authenticate, a
// refusal of the credentials, a sign-in page, throttling or an outage. A nil Authenticator, also a nil
// pointer or function, changes nothing.
//
// # Lifecycle
//
// One Authenticator serves all signals. This package never starts or closes
// it: create it before the exporters, and close what it holds, such as an
// [exchange.Source], after they have shut down, so that their last exports are
// authenticated too.
package otlpauth

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// An Authenticator adds credentials to OTLP requests.
//
// One that cannot serve every protocol also has the method
//
//	CheckProtocol(Protocol) error
//
// whose error is returned when the exporter is set up.
type Authenticator interface {
	// Authenticate sets headers on req just before each attempt to send it. It
	// is called concurrently, and owns req for the length of the call. On HTTP
	// it may read the body. On gRPC, req has the call's URL, context and
	// metadata, and no body.
	Authenticate(req *http.Request) error
}

// AuthenticatorFunc makes an [Authenticator] of a function.
type AuthenticatorFunc func(req *http.Request) error

// Authenticate calls f.
func (f AuthenticatorFunc) Authenticate(req *http.Request) error { return f(req) }

// Protocol is a transport of OTLP.
type Protocol string

// The protocols.
const (
	ProtocolHTTP Protocol = "HTTP"
	ProtocolGRPC Protocol = "gRPC"
)

func checkProtocol(auth Authenticator, protocol Protocol) error {
	checker, ok := auth.(interface{ CheckProtocol(Protocol) error })
	if !ok {
		return nil
	}
	if err := checker.CheckProtocol(protocol); err != nil {
		return fmt.Errorf("otlpauth: the authenticator cannot serve %s: %w", protocol, err)
	}
	return nil
}

// Databricks authenticates with source's tokens, on the workspace route and on
// Zerobus. It also replaces a rejected token and replays the request, as
// [exchange.Source.Transport] describes. A nil source gives a nil Authenticator.
func Databricks(source *exchange.Source) Authenticator {
	if source == nil {
		return nil
	}
	return databricksAuth{source}
}

type databricksAuth struct{ source *exchange.Source }

// Authenticate serves callers that cannot see the response, and so cannot replay.
func (d databricksAuth) Authenticate(req *http.Request) error {
	to := exchange.Destination{Table: req.Header.Get(databricks.ZerobusTableHeader), Host: req.URL.Host}
	token, err := d.source.TokenFor(req.Context(), to)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", token.Authorization())
	return nil
}

// Signer is the Signer of github.com/dbxauth/dbxauth/providers/aws/sigv4, named
// by its methods so that this module needs no AWS code.
type Signer interface {
	Sign(req *http.Request) error
	Transport(base http.RoundTripper) http.RoundTripper
}

// SigV4 authenticates HTTP exports with AWS Signature Version 4. A nil signer
// gives a nil Authenticator.
func SigV4(signer Signer) Authenticator {
	if isNil(signer) {
		return nil
	}
	return sigV4Auth{signer}
}

type sigV4Auth struct{ signer Signer }

func (s sigV4Auth) Authenticate(req *http.Request) error { return s.signer.Sign(req) }

func (sigV4Auth) CheckProtocol(protocol Protocol) error {
	if protocol == ProtocolHTTP {
		return nil
	}
	return errors.New("SigV4 signs the request's body, which only HTTP shows to an authenticator: use an OTLP/HTTP exporter")
}
