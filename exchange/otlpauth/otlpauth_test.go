package otlpauth

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/fault"
)

var apiKey = AuthenticatorFunc(func(req *http.Request) error {
	req.Header.Set("Authorization", "Key for "+req.Header.Get("Tenant"))
	return nil
})

// serveH2C answers gRPC calls as a plain HTTP/2 server, as a gateway would.
func serveH2C(t *testing.T, handler http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewUnstartedServer(handler)
	server.Config.Protocols = new(http.Protocols)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

// recordAuthorization ends each call with NotFound, which needs no message body.
func recordAuthorization(t *testing.T) (string, <-chan []string) {
	t.Helper()
	seen := make(chan []string, 1)
	return serveH2C(t, func(w http.ResponseWriter, r *http.Request) {
		seen <- r.Header.Values("Authorization")
		w.Header().Set("Content-Type", "application/grpc")
		w.Header().Set("Grpc-Status", "5")
	}), seen
}

func call(t *testing.T, target string, options ...grpc.DialOption) error {
	t.Helper()
	conn, err := grpc.NewClient("passthrough:///"+target, append(options, grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	require.NoError(t, err)
	defer conn.Close()
	ctx := metadata.AppendToOutgoingContext(t.Context(), "tenant", "blue")
	_, err = grpc_health_v1.NewHealthClient(conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{})
	return err
}

// wirings are the ways to attach an authenticator to a connection.
func wirings(t *testing.T, auth Authenticator) map[string][]grpc.DialOption {
	t.Helper()
	options, err := DialOptions(auth)
	require.NoError(t, err)
	creds, err := PerRPCCredentials(auth)
	require.NoError(t, err)
	return map[string][]grpc.DialOption{
		"dial options": options,
		"credentials":  {grpc.WithPerRPCCredentials(creds)},
		"both":         append([]grpc.DialOption{grpc.WithPerRPCCredentials(creds)}, options...),
	}
}

func TestEveryWiringSendsCredentialsOnce(t *testing.T) {
	for name, options := range wirings(t, apiKey) {
		address, seen := recordAuthorization(t)
		require.Equal(t, codes.NotFound, status.Code(call(t, address, options...)), name)
		assert.Equal(t, []string{"Key for blue"}, <-seen, name)
	}
}

func TestAuthenticatorsFailureIsUnavailable(t *testing.T) {
	failing := AuthenticatorFunc(func(*http.Request) error { return status.Error(codes.NotFound, "no key") })
	for name, options := range wirings(t, failing) {
		address, seen := recordAuthorization(t)
		err := call(t, address, options...)
		assert.Equal(t, codes.Unavailable, status.Code(err), name)
		assert.Empty(t, seen, name)
	}
}

// remoteConn is a loopback connection that claims another peer.
type remoteConn struct{ net.Conn }

func (remoteConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)} }

func TestGRPCCredentialsNeverTravelInClearText(t *testing.T) {
	address, seen := recordAuthorization(t)
	disguises := map[string]grpc.DialOption{
		"remote name": grpc.WithAuthority("ingest.example"),
		"remote peer": grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
			return remoteConn{conn}, err
		}),
	}
	for _, options := range wirings(t, apiKey) {
		for name, disguise := range disguises {
			err := call(t, address, append(options, disguise)...)
			assert.Equal(t, codes.Unavailable, status.Code(err), name)
			require.ErrorContains(t, err, "only over TLS or to loopback", name)
		}
	}
	assert.Empty(t, seen)
}

func TestGatewaysPlainAnswersOnGRPC(t *testing.T) {
	source, err := exchange.Static(exchange.Config{}, "static-secret")
	require.NoError(t, err)
	for name, tt := range map[string]struct {
		auth   Authenticator
		status int
		body   string
		want   codes.Code
	}{
		"redirect":            {apiKey, 302, "", codes.Unavailable},
		"refusal":             {apiKey, 401, "", codes.Unavailable},
		"Databricks redirect": {Databricks(source), 307, "", codes.Unavailable},
		"dead token":          {Databricks(source), 400, "Invalid Token", codes.Unavailable},
		"bad request":         {Databricks(source), 400, "bad schema", codes.Internal},
	} {
		address := serveH2C(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, tt.body, tt.status) })
		assert.Equal(t, tt.want, status.Code(call(t, address, wirings(t, tt.auth)["both"]...)), name)
	}
}

type baseFunc func(*http.Request) (*http.Response, error)

func (f baseFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

func TestHTTPGuardsApplyToAnyAuthenticator(t *testing.T) {
	redirecting := baseFunc(func(req *http.Request) (*http.Response, error) {
		assert.Equal(t, "https", req.URL.Scheme)
		return &http.Response{StatusCode: http.StatusFound, Body: http.NoBody}, nil
	})
	transport, err := Transport(apiKey, redirecting)
	require.NoError(t, err)
	for address, says := range map[string]string{"http://ingest.example": "only over TLS", "https://ingest.example": "never follow a redirect"} {
		req := httptest.NewRequestWithContext(t.Context(), http.MethodPost, address, nil)
		_, err := transport.RoundTrip(req) //nolint:bodyclose // There is no response.
		require.ErrorContains(t, err, says)
		assert.True(t, fault.IsTemporary(err))
		assert.Empty(t, req.Header, "the caller's request stays as it was")
	}
}

func TestRefusalIsRetriedAndHidesTheCredentials(t *testing.T) {
	transport, err := Transport(apiKey, baseFunc(func(req *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		http.Error(recorder, "unknown: "+req.Header.Get("Authorization")+" on "+req.Header.Get("Table"), http.StatusForbidden)
		return recorder.Result(), nil
	}))
	require.NoError(t, err)
	req := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "https://ingest.example", nil)
	req.Header.Set("Tenant", "secret-value")
	req.Header.Set("Table", "main.otel.spans")
	_, err = transport.RoundTrip(req) //nolint:bodyclose // There is no response.
	require.ErrorContains(t, err, "lacks a permission (HTTP 403): unknown: Key for [redacted] on main.otel.spans. Fix: ")
	assert.True(t, fault.IsTemporary(err))
}

type grpcOnly struct{ AuthenticatorFunc }

func (grpcOnly) CheckProtocol(protocol Protocol) error {
	if protocol == ProtocolGRPC {
		return nil
	}
	return errors.New("it needs gRPC")
}

func TestUnsupportedProtocolFailsAtSetUp(t *testing.T) {
	_, err := HTTP(grpcOnly{apiKey}, func(client *http.Client) *http.Client { return client })
	require.ErrorContains(t, err, "cannot serve HTTP: it needs gRPC")
	_, err = DialOptions(grpcOnly{apiKey})
	require.NoError(t, err)
}

func TestNoAuthenticatorChangesNothing(t *testing.T) {
	type pointerSigner struct{ Signer }
	for name, auth := range map[string]Authenticator{
		"nil":            nil,
		"no source":      Databricks(nil),
		"no signer":      SigV4(nil),
		"signer pointer": SigV4((*pointerSigner)(nil)),
		"function":       AuthenticatorFunc(nil),
		"pointer":        (*grpcOnly)(nil),
	} {
		client, err := HTTP(auth, func(client *http.Client) *http.Client { return client })
		require.NoError(t, err, name)
		assert.Nil(t, client, name)
		transport, err := Transport(auth, nil)
		require.NoError(t, err, name)
		assert.Same(t, http.DefaultTransport, transport, name)
		options, err := GRPC(auth, func(options ...grpc.DialOption) []grpc.DialOption { return options })
		require.NoError(t, err, name)
		assert.Empty(t, options, name)
		creds, err := PerRPCCredentials(auth)
		require.NoError(t, err, name)
		assert.Nil(t, creds, name)
	}
}

// post sends a body through auth to a handler.
func post(t *testing.T, auth Authenticator, body string, handler http.HandlerFunc) error {
	t.Helper()
	server := httptest.NewServer(handler)
	defer server.Close()
	transport, err := Transport(auth, server.Client().Transport)
	require.NoError(t, err)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, server.URL, io.NopCloser(strings.NewReader(body)))
	require.NoError(t, err)
	req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(body)), nil }
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return err
	}
	return resp.Body.Close()
}

func setting(name, value string) Authenticator {
	return AuthenticatorFunc(func(req *http.Request) error {
		req.Header.Set(name, value)
		return nil
	})
}

func TestAKeyThatNoHeaderCanHoldIsRetried(t *testing.T) {
	const says = "set X-Api-Key to a value that is not printable ASCII"
	address, seen := recordAuthorization(t)
	for _, key := range []string{"hush-hush\n", "hush-hush\r\n", "\uFEFFhush-hush"} {
		auth := setting("X-Api-Key", key)
		err := post(t, auth, "", http.NotFound)
		require.ErrorContains(t, err, says)
		assert.NotContains(t, err.Error(), "hush")
		assert.True(t, fault.IsTemporary(err))
		for name, options := range wirings(t, auth) {
			err := call(t, address, options...)
			require.ErrorContains(t, err, says, name)
			assert.Equal(t, codes.Unavailable, status.Code(err), name)
		}
	}
	assert.Empty(t, seen)
	assert.Equal(t, codes.NotFound, status.Code(call(t, address, wirings(t, setting("Key-Bin", "\x00\n"))["both"]...)))
}

func TestAnAuthenticatorMayReadTheBody(t *testing.T) {
	signing := AuthenticatorFunc(func(req *http.Request) error {
		body, err := io.ReadAll(req.Body)
		req.Header.Set("Signature", "of "+string(body))
		return err
	})
	require.NoError(t, post(t, signing, "spans", func(_ http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		assert.Equal(t, "spans", string(body))
		assert.Equal(t, "of spans", r.Header.Get("Signature"))
	}))
}

func TestASignInPageIsNoDelivery(t *testing.T) {
	err := post(t, apiKey, "spans", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>Sign in</html>") })
	require.ErrorContains(t, err, "answered with a web page")
	assert.True(t, fault.IsTemporary(err))
}
