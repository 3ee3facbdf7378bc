// Package interop_test runs the exchange and the sign-in against an OAuth server from
// outside the project: zitadel/oidc parses, validates and answers each request.
package interop_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/providers/static"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	clientID      = "3c1f7b0a-5d2e-4a68-b9c4-7e8f90a1b2c3"
	subject       = "workload"
	tokenLifetime = 10 * time.Minute
)

// storage is the part that the library leaves to its user. The embedded
// interfaces are nil: an exchange needs none of their other methods.
type storage struct {
	op.Storage
	op.TokenExchangeStorage
	op.TokenExchangeTokensVerifierStorage
	trusted *issuer.Issuer

	mu       sync.Mutex
	requests []op.TokenExchangeRequest
}

type publicClient struct{ op.Client }

func (publicClient) GetID() string                       { return clientID }
func (publicClient) AuthMethod() oidc.AuthMethod         { return oidc.AuthMethodNone }
func (publicClient) AccessTokenType() op.AccessTokenType { return op.AccessTokenTypeBearer }
func (publicClient) ClockSkew() time.Duration            { return 0 }
func (publicClient) GrantTypes() []oidc.GrantType {
	return []oidc.GrantType{oidc.GrantTypeTokenExchange}
}

func (*storage) GetClientByClientID(_ context.Context, id string) (op.Client, error) {
	if id != clientID {
		return nil, errors.New("no such client")
	}
	return publicClient{}, nil
}

func (s *storage) VerifyExchangeSubjectToken(_ context.Context, token string, _ oidc.TokenType) (string, string, map[string]any, error) {
	subject, _, err := s.trusted.Verify(token)
	return token, subject, nil, err
}

func (*storage) ValidateTokenExchangeRequest(_ context.Context, request op.TokenExchangeRequest) error {
	// RFC 8693 leaves the type to the server when the client names none.
	if request.GetRequestedTokenType() == "" {
		request.SetRequestedTokenType(oidc.AccessTokenType)
	}
	return nil
}

func (s *storage) CreateTokenExchangeRequest(_ context.Context, request op.TokenExchangeRequest) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = append(s.requests, request)
	return nil
}

func (*storage) CreateAccessToken(context.Context, op.TokenRequest) (string, time.Time, error) {
	return "token-id", time.Now().Add(tokenLifetime), nil
}

type peer struct {
	*storage
	url    string
	crypto op.Crypto
}

func startPeer(t *testing.T) peer {
	t.Helper()
	store := &storage{trusted: issuer.Start(issuer.Options{})}
	t.Cleanup(store.trusted.Close)
	provider, err := op.NewProvider(&op.Config{CryptoKey: [32]byte{1}}, store, op.IssuerFromHost(""), op.WithAllowInsecure())
	require.NoError(t, err)
	endpoints := op.Endpoints{Token: op.NewEndpoint("oidc/v1/token"), Authorization: op.NewEndpoint("oidc/v1/authorize")}
	server := kit.Serve(nil, op.RegisterLegacyServer(op.NewLegacyServer(provider, endpoints), http.NotFound))
	t.Cleanup(server.Close)
	return peer{store, server.URL, provider.Crypto()}
}

func (p peer) exchange(t *testing.T, clientID string, jwt issuer.Token) (exchange.Token, error) {
	t.Helper()
	config := exchange.Config{WorkspaceURL: p.url, ClientID: clientID, Scopes: []string{"all-apis", "sql"}}
	source, err := exchange.New(config, static.Value(p.trusted.Mint(jwt)))
	require.NoError(t, err)
	defer source.Close()
	return source.Token(t.Context())
}

func TestZitadelGrantsOurRequest(t *testing.T) {
	p := startPeer(t)
	token, err := p.exchange(t, clientID, issuer.Token{Subject: subject, Lifetime: time.Hour})
	require.NoError(t, err)

	content, err := p.crypto.Decrypt(token.Secret())
	require.NoError(t, err)
	assert.Equal(t, "token-id:"+subject, content)
	assert.WithinDuration(t, time.Now().Add(tokenLifetime), token.Expiry, time.Minute)

	p.mu.Lock()
	defer p.mu.Unlock()
	require.Len(t, p.requests, 1)
	assert.Equal(t, oidc.JWTTokenType, p.requests[0].GetExchangeSubjectTokenType())
	assert.Equal(t, []string{"all-apis", "sql"}, p.requests[0].GetScopes())
}

func TestTheSubjectTokenLimitsZitadelsLongerGrant(t *testing.T) {
	token, err := startPeer(t).exchange(t, clientID, issuer.Token{Subject: subject, Lifetime: 3 * time.Minute})
	require.NoError(t, err)
	assert.WithinDuration(t, time.Now().Add(3*time.Minute), token.Expiry, time.Minute)
}

func TestZitadelsRefusalsAreUnderstood(t *testing.T) {
	p := startPeer(t)
	for want, test := range map[string]struct {
		clientID string
		forged   bool
	}{
		"subject_token is invalid":                       {clientID, true},
		"invalid_client":                                 {kit.UUID(), false},
		"client_id or client_assertion must be provided": {"", false},
	} {
		_, err := p.exchange(t, test.clientID, issuer.Token{Subject: subject, Audience: []string{"databricks"}, Forged: test.forged})
		var refusal *exchange.Error
		require.ErrorAs(t, err, &refusal)
		assert.Equal(t, exchange.KindRefused, refusal.Kind, err)
		assert.Contains(t, err.Error(), want)
	}
}
