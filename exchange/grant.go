package exchange

import (
	"crypto/sha256"
	"encoding/json"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

// roundingSlack is how far two clocks that count whole seconds may disagree
// about the same moment.
const roundingSlack = 2 * time.Second

// grant is a token with what the cache knows about it.
type grant struct {
	Token
	lifetime time.Duration
	// spentJWT is the hash of the subject JWT when the token lives as long as
	// that JWT does, so that exchanging it again would gain no time.
	spentJWT [sha256.Size]byte
	// accepted is set once a request with this token has succeeded.
	accepted atomic.Bool
}

func newGrant(secret string) *grant {
	header := bearerPrefix + secret
	return &grant{Token: Token{header: &header}}
}

func (g *grant) usable(now time.Time) bool { return g != nil && now.Before(g.UsableUntil) }

// token is the zero Token for a nil grant.
func (g *grant) token() Token {
	if g == nil {
		return Token{}
	}
	return g.Token
}

// scheduled returns the grant of a token that lives for lifetime from now.
func (c *client) scheduled(secret string, now time.Time, lifetime time.Duration) *grant {
	if lifetime == unlimited {
		lifetime = assumedLifetime
	}
	g := newGrant(secret)
	g.schedule(now, min(lifetime, maxLifetime), c.expiryBuffer)
	return g
}

type tokenBody struct {
	AccessToken string            `json:"access_token"`
	TokenType   string            `json:"token_type"`
	ExpiresIn   databricks.Scalar `json:"expires_in"`
}

// token reads the token endpoint's 200.
func (a *answer) token() (body tokenBody, err *Error) {
	switch {
	case json.Unmarshal(a.body, &body) != nil:
		err = a.garbled()
	case body.AccessToken == "":
		err = a.unusable("no access_token")
	case !fitsHeader(body.AccessToken):
		err = a.unusable("an access_token that cannot go in a header")
	case body.TokenType != "" && !strings.EqualFold(body.TokenType, "Bearer"):
		err = a.unusable("a token_type other than Bearer")
	}
	return body, err
}

// readGrant works out how long the token in the endpoint's 200 lives. id is zero
// for a grant that has no subject JWT.
func (c *client) readGrant(got *answer, id subject) (*grant, *Error) {
	body, err := got.token()
	if err != nil {
		return nil, err
	}
	now := serverTime(got.header, got.received)
	subjectLife := lifeUntil(id.claims.Expiry, now)
	lifetime := min(subjectLife, lifeOfJWT(body.AccessToken, now), statedLife(body.ExpiresIn, got))
	switch {
	case subjectLife < minLifetime:
		return nil, expiredSubject(id.claims, now)
	case lifetime < minLifetime:
		return nil, got.unusable("a token that has already expired")
	}
	g := c.scheduled(body.AccessToken, got.received, lifetime)
	if subjectLife != unlimited && subjectLife-lifetime <= roundingSlack+got.received.Sub(got.sent) {
		g.spentJWT = sha256.Sum256([]byte(id.jwt))
	}
	return g, nil
}

// lifeOfJWT is unlimited for a token that is no JWT, and so has no claims.
func lifeOfJWT(token string, now time.Time) time.Duration {
	claims, _ := jwt.Parse(token)
	return lifeUntil(claims.Expiry, now)
}

// unlimited is the life that an absent exp or expires_in allows.
const unlimited = time.Duration(1<<63 - 1)

func lifeUntil(expiry, now time.Time) time.Duration {
	if expiry.IsZero() {
		return unlimited
	}
	return min(expiry.Sub(now), unlimited-1)
}

// statedLife is what is left of expires_in, which may have started to count as
// soon as the request was sent.
func statedLife(expiresIn databricks.Scalar, got *answer) time.Duration {
	seconds, err := strconv.ParseFloat(string(expiresIn), 64)
	if err != nil || !(seconds > 0) {
		return unlimited
	}
	return time.Duration(min(seconds, maxLifetime.Seconds())*float64(time.Second)) - got.received.Sub(got.sent)
}
