package azure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/AzureAD/microsoft-authentication-library-for-go/apps/public"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/source"
)

// ErrSignInNeeded is in the chain of an error that only a new sign-in can fix.
var ErrSignInNeeded = errors.New("a sign-in is needed")

// A SessionStore keeps one person's [Session] between runs.
type SessionStore interface {
	// Load returns the zero Session if there is none.
	Load(ctx context.Context) (Session, error)
	// Renewed replaces the stored session after Entra has renewed it. Should
	// that fail, the stored one still works, so there is no error to return.
	Renewed(ctx context.Context, session Session)
}

// SignIn supplies a person's ID tokens. [SignIn.ByBrowser] or
// [SignIn.ByDeviceCode] starts a session, which the caller puts in the store;
// [SignIn.SubjectToken] then renews it silently. It is safe for concurrent use.
type SignIn struct {
	authority *url.URL
	clientID  string
	scopes    []string
	transport *http.Transport
	store     SessionStore
}

// NewSignIn returns the sign-in of the public client application that options
// name. scopes may be empty. It makes no network call.
func NewSignIn(options Options, scopes []string, store SessionStore) (*SignIn, error) {
	tenant := cmp.Or(options.TenantID, pasted.Value(os.Getenv("AZURE_TENANT_ID")))
	clientID := cmp.Or(options.ClientID, pasted.Value(os.Getenv("AZURE_CLIENT_ID")))
	if tenant == "" || clientID == "" {
		return nil, errors.New("azure: signing in needs azure.tenant_id and azure.client_id: copy them from the app registration's overview in Entra")
	}
	authority, err := authorityURL(cmp.Or(options.AuthorityHost, pasted.Value(os.Getenv("AZURE_AUTHORITY_HOST"))), tenant)
	if err != nil {
		return nil, fmt.Errorf("azure: %w", err)
	}
	return &SignIn{
		authority: authority, clientID: clientID, scopes: signInScopes(scopes),
		transport: source.NewTransport(options.TLS, options.Proxy), store: store,
	}, nil
}

// signInScopes leaves out the scopes that MSAL adds by itself, because it fails
// when Entra does not echo one that the caller passed. It also refuses to be
// given none.
func signInScopes(asked []string) []string {
	scopes := slices.DeleteFunc(strings.Fields(strings.Join(asked, " ")), func(scope string) bool {
		return slices.Contains([]string{"openid", "profile", "offline_access"}, strings.ToLower(scope))
	})
	if len(scopes) == 0 {
		return []string{"User.Read"}
	}
	return scopes
}

// ID names the cloud, tenant and application. A store that serves several
// applications can file their sessions under it.
func (s *SignIn) ID() string { return strings.ToLower(s.authority.String() + "/" + s.clientID) }

// DefaultAudience returns the application's client ID, which is the audience of
// every ID token.
func (s *SignIn) DefaultAudience() string { return s.clientID }

// ByBrowser signs a person in by authorization code with PKCE. It hands open
// the page to visit, and waits until the browser comes back or ctx ends.
func (s *SignIn) ByBrowser(ctx context.Context, open func(url string)) (Session, error) {
	return s.acquire(Session{}, func(client public.Client) (public.AuthResult, error) {
		return client.AcquireTokenInteractive(ctx, s.scopes, public.WithOpenURL(func(url string) error {
			open(url)
			return nil
		}))
	})
}

// ByDeviceCode signs a person in on another device. It hands show the page to
// visit and the code to enter, and waits until that is done or ctx ends.
func (s *SignIn) ByDeviceCode(ctx context.Context, show func(url, code string)) (Session, error) {
	return s.acquire(Session{}, func(client public.Client) (public.AuthResult, error) {
		code, err := client.AcquireTokenByDeviceCode(ctx, s.scopes)
		if err != nil {
			return public.AuthResult{}, err
		}
		show(safetext.Excerpt(code.Result.VerificationURL), safetext.Excerpt(code.Result.UserCode))
		return code.AuthenticationResult(ctx)
	})
}

// SubjectToken returns a new ID token of the stored session. It never asks the
// person anything. An ID token's audience is fixed, so audience has no effect.
func (s *SignIn) SubjectToken(ctx context.Context, _ string) (string, error) {
	stored, err := s.store.Load(ctx)
	if err != nil {
		return "", err
	}
	if stored.AccountID == "" {
		return "", fmt.Errorf("azure: %w", ErrSignInNeeded)
	}
	var idToken string
	renewed, err := s.acquire(stored, func(client public.Client) (public.AuthResult, error) {
		result, err := client.AcquireTokenSilent(ctx, s.scopes, public.WithSilentAccount(public.Account{HomeAccountID: stored.AccountID}))
		idToken = result.IDToken.RawToken
		return result, err
	})
	if err != nil {
		return "", err
	}
	s.store.Renewed(ctx, renewed)
	return idToken, nil
}

// acquire runs one flow on a client of its own that knows only from's account.
func (s *SignIn) acquire(from Session, flow func(public.Client) (public.AuthResult, error)) (Session, error) {
	state := &msalState{json: from.State}
	httpClient, last := source.NewRecordingClient(s.transport)
	// Instance discovery would bring in a host other than the configured one.
	client, err := public.New(s.clientID, public.WithAuthority(s.authority.String()),
		public.WithHTTPClient(httpClient), public.WithCache(state), public.WithInstanceDiscovery(false))
	var result public.AuthResult
	if err == nil {
		result, err = flow(client)
	}
	switch renewing := from.AccountID != ""; {
	case err != nil:
		return Session{}, fmt.Errorf("azure: %w", explainSignIn(s.authority.Host, err, *last, renewing))
	case result.IDToken.RawToken == "":
		return Session{}, fmt.Errorf("azure: %s sent no ID token, so %w", s.authority.Host, ErrSignInNeeded)
	}
	return Session{
		AccountID: result.Account.HomeAccountID,
		Username:  safetext.Excerpt(cmp.Or(result.IDToken.PreferredUsername, result.IDToken.UPN, result.IDToken.Subject)),
		State:     state.json,
	}, nil
}
