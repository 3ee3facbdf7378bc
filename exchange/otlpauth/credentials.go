package otlpauth

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"

	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// PerRPCCredentials is for hosts that take credentials but no dial options.
// Credentials never see the response, so a rejected export is not replayed
// unless the connection has [DialOptions] too; then they add nothing. A nil
// Authenticator gives nil.
func PerRPCCredentials(auth Authenticator) (credentials.PerRPCCredentials, error) {
	if isNil(auth) {
		return nil, nil //nolint:nilnil // No authenticator is a valid setting.
	}
	if err := checkProtocol(auth, ProtocolGRPC); err != nil {
		return nil, err
	}
	return callCredentials{auth: auth}, nil
}

type callCredentials struct {
	channelCheck
	auth Authenticator
}

func (c callCredentials) GetRequestMetadata(ctx context.Context, uri ...string) (map[string]string, error) {
	if ctx.Value(authenticated{}) != nil {
		return nil, nil //nolint:nilnil // There is nothing to add.
	}
	host := serviceHost(uri)
	if err := checkChannel(ctx, host); err != nil {
		return nil, err
	}
	info, _ := credentials.RequestInfoFromContext(ctx)
	set, err := authenticate(c.auth, describeCall(ctx, host, info.Method))
	if err != nil {
		return nil, retryable(err)
	}
	added := map[string]string{}
	for key, values := range set {
		added[strings.ToLower(key)] = strings.Join(values, ",")
	}
	return added, nil
}

// channelCheck adds no credentials. It stops a call that would carry some in
// clear text, which only PerRPCCredentials are in a position to see.
type channelCheck struct{}

func (channelCheck) GetRequestMetadata(ctx context.Context, uri ...string) (map[string]string, error) {
	return nil, checkChannel(ctx, serviceHost(uri))
}

// RequireTransportSecurity is false so that loopback works without TLS.
func (channelCheck) RequireTransportSecurity() bool { return false }

// serviceHost reads the host and port from the https://host/service that gRPC
// gives to credentials.
func serviceHost(uri []string) string {
	host, _, _ := strings.Cut(strings.TrimPrefix(strings.Join(uri, ""), "https://"), "/")
	return host
}

func checkChannel(ctx context.Context, host string) error {
	// The name can be overridden and the peer can be a proxy, so both must be local.
	if securehttp.IsLoopback((&url.URL{Host: host}).Hostname()) && peerIsLocal(ctx) {
		return nil
	}
	info, _ := credentials.RequestInfoFromContext(ctx)
	if credentials.CheckSecurityLevel(info.AuthInfo, credentials.PrivacyAndIntegrity) == nil {
		return nil
	}
	return retryable(fmt.Errorf("otlpauth: credentials travel only over TLS or to loopback, "+
		"not in clear text to %s: remove the exporter's insecure setting", host))
}

func peerIsLocal(ctx context.Context) bool {
	remote, ok := peer.FromContext(ctx)
	if !ok {
		return false
	}
	// Any other kind of address is a Unix socket or a pipe in memory.
	tcp, overTCP := remote.Addr.(*net.TCPAddr)
	return !overTCP || tcp.IP.IsLoopback()
}
