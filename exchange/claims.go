package exchange

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// graphAudiences mark an Entra access token that only Microsoft Graph can verify.
var graphAudiences = []string{"00000003-0000-0000-c000-000000000000", "https://graph.microsoft.com", "https://graph.microsoft.com/"}

// flawIn says what makes a JWT unacceptable under any policy, and how to fix it.
// Both are empty for a sound JWT. now is Databricks' time, since ours may be off.
func (f federation) flawIn(claims jwt.Claims, now time.Time) (flaw, remedy string) {
	const checkClock = "correct the clock of the JWT's issuer"
	switch {
	case claims.NotBefore.After(now.Add(roundingSlack)):
		return fmt.Sprintf("the JWT is not valid yet: its nbf is %s, and it is %s by Databricks' clock", stamp(claims.NotBefore), stamp(now)), checkClock
	case claims.IssuedAt.After(now.Add(time.Minute)):
		return fmt.Sprintf("the JWT was issued in the future: its iat is %s, and it is %s by Databricks' clock", stamp(claims.IssuedAt), stamp(now)), checkClock
	case claims.Issuer == "":
		return "the JWT names no issuer", "the JWT has no iss claim: give its issuer a name, which in SPIRE is jwt_issuer"
	case len(claims.Audience) == 0:
		return "the JWT has no aud claim", "have the issuer set an audience"
	case claims.Expiry.IsZero():
		return "the JWT has no exp claim", "have the issuer set an expiry; on Kubernetes, mount a projected token, not a Secret's"
	case slices.ContainsFunc(claims.Audience, func(audience string) bool { return slices.Contains(graphAudiences, audience) }):
		return "the JWT is an access token for Microsoft Graph, which nobody else can verify", "ask Entra for a token for your own application"
	case databricks.SameHost(claims.Issuer, f.host.URL) && strings.HasSuffix(claims.Issuer, "/oidc"):
		return "the JWT is a Databricks token already", "supply the identity provider's JWT, or use this one as it is, with token or DATABRICKS_TOKEN"
	case f.audience != "" && ignoresAudience(f.provider) && !slices.Contains(claims.Audience, f.audience):
		return fmt.Sprintf("audience is %q, but the JWT was issued for another, which that setting cannot change", safetext.Excerpt(f.audience)),
			"set the audience where the JWT is issued, or remove the setting"
	}
	return "", ""
}

func expiredSubject(claims jwt.Claims, serverNow time.Time) *Error {
	return &Error{
		Stage: StageIdentity, Kind: KindNoIdentity,
		summary: fmt.Sprintf("the JWT expired at %s (it is %s by Databricks' clock), and the provider has no newer one",
			stamp(claims.Expiry), stamp(serverNow)),
		Remedy: "a JWT in a variable cannot be renewed, so run the job again or give its token a longer life; " +
			"a JWT in a file must be rewritten before it expires, which a Kubernetes subPath mount never is",
	}
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
