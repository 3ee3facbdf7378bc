package exchange

import (
	"cmp"
	"context"
	"crypto/sha256"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

// federation gets tokens by RFC 8693 exchange of a provider's JWT.
type federation struct {
	*client
	provider SubjectTokenProvider
}

// subject is the JWT that is exchanged.
type subject struct {
	jwt    string
	claims jwt.Claims
}

func (f federation) fetch(ctx context.Context, want order) (*grant, *Error) {
	audience := namedAudience(f.audience, f.provider)
	found, err := f.endpoints(ctx, audience == "" && !ignoresAudience(f.provider) || f.needsAnnouncedID(want.scope))
	if err != nil {
		return nil, err
	}
	id, err := f.sharedSubject(ctx, cmp.Or(audience, found.DefaultAudience))
	if err != nil {
		return nil, err
	}
	if want.current != nil && want.current.spentJWT == sha256.Sum256([]byte(id.jwt)) {
		return want.current, nil
	}
	form, err := f.tableParams(want.scope, found)
	if err != nil {
		return nil, err
	}
	form.Set("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange")
	form.Set("subject_token", id.jwt)
	form.Set("subject_token_type", "urn:ietf:params:oauth:token-type:jwt")
	form.Set("scope", f.scope)
	if f.clientID != "" {
		form.Set("client_id", f.clientID)
	}
	got, err := f.do(ctx, tokenEndpoint, found.TokenURL, form)
	if err != nil {
		return nil, err
	}
	if got.status != http.StatusOK {
		return nil, f.blameGuess(found, f.explainRefusal(got, id, want.scope.table))
	}
	return f.readGrant(got, id)
}

func (f federation) sharedSubject(ctx context.Context, audience string) (subject, *Error) {
	return share(ctx, f.client, "jwt", func() (subject, *Error) { return f.subject(ctx, audience) }, func() *Error {
		return &Error{
			Stage: StageIdentity, Kind: KindUnavailable, summary: "the identity source did not answer in time",
			Err: ctx.Err(), Remedy: "check that it can be reached, or raise timeout",
		}
	})
}

func (f federation) subject(ctx context.Context, audience string) (subject, *Error) {
	token, err := f.provider.SubjectToken(ctx, audience)
	if err != nil {
		return subject{}, identityError(err)
	}
	token = strings.TrimSpace(token)
	claims, err := jwt.Parse(token)
	if err != nil {
		return subject{}, &Error{
			Stage: StageIdentity, Kind: KindNoIdentity, summary: "the provider's value cannot be exchanged",
			Err: err, Remedy: "supply the identity provider's OIDC token, whole and with nothing around it",
		}
	}
	if err := claims.CheckAlgorithm(); err != nil {
		return subject{}, &Error{
			Stage: StageIdentity, Kind: KindNoIdentity,
			Err: err, Remedy: "have the issuer sign with RS256 or ES256",
		}
	}
	return subject{jwt: token, claims: claims}, nil
}

// identityError wraps the error of a provider or a Grantor.
func identityError(err error) *Error {
	kind := KindNoIdentity
	if fault.IsTemporary(err) {
		kind = KindUnavailable
	}
	return &Error{Stage: StageIdentity, Kind: kind, Err: err}
}

func namedAudience(configured string, provider SubjectTokenProvider) string {
	configured = pasted.Value(configured)
	if p, ok := provider.(interface{ DefaultAudience() string }); ok && configured == "" {
		return p.DefaultAudience()
	}
	return configured
}

func ignoresAudience(provider SubjectTokenProvider) bool {
	p, ok := provider.(interface{ IgnoresAudience() bool })
	return ok && p.IgnoresAudience()
}
