package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/jwt"
)

// Setting is what is known about how a JWT will be used. All of it is optional.
type Setting struct {
	// ClientID is the configured sp_client_id.
	ClientID string
	// Audience is the configured audience, preferred among a JWT's several.
	Audience string
	// Scope, if set, overrules the choice that Suggest would make.
	Scope Scope
	// JWKSURI or JWKSJSON goes into the policy.
	JWKSURI  string
	JWKSJSON KeySet
}

// Suggestion is the narrowest policy that keeps matching an identity's JWTs.
type Suggestion struct {
	Policy Policy
	// Warnings are safe to print.
	Warnings []string
}

// Suggest writes the policy for a JWT. It is account-wide for a person, and when
// there is no client id, unless no claim could name a Databricks principal.
func Suggest(claims jwt.Claims, setting Setting) (Suggestion, error) {
	if claims.Issuer == "" {
		return Suggestion{}, errors.New("the JWT has no iss claim, so no policy can match it: have its issuer set one")
	}
	if len(claims.Audience) == 0 {
		return Suggestion{}, errors.New("the JWT has no aud claim, so no policy can match it: ask its issuer for one with an audience")
	}
	audience := claims.Audience[max(0, slices.Index(claims.Audience, setting.Audience))]
	s := Suggestion{Policy: Policy{OIDC: OIDC{
		Issuer: claims.Issuer, Audiences: []string{audience}, JWKSURI: setting.JWKSURI, JWKSJSON: setting.JWKSJSON,
	}}}
	if cmp.Or(setting.Scope, naturalScope(claims, setting.ClientID)) == AccountWide {
		s.admitPrincipals(claims, setting)
	} else {
		s.admitSubject(claims, setting)
	}
	if name := s.Policy.OIDC.Claim(); claims.Claim(name) == "" {
		return Suggestion{}, fmt.Errorf("the JWT has no %s claim, so no policy can match it: have its issuer set one", name)
	}
	s.Warnings = append(s.Warnings, s.Policy.OIDC.Warnings()...)
	s.warnAboutIssuer(claims)
	return s, nil
}

func naturalScope(claims jwt.Claims, clientID string) Scope {
	if isEntraUser(claims) || clientID == "" && principalClaim(claims) != "" {
		return AccountWide
	}
	return ServicePrincipal
}

func (s *Suggestion) admitPrincipals(claims jwt.Claims, setting Setting) {
	name := cmp.Or(principalClaim(claims), defaultSubjectClaim)
	s.Policy.OIDC.SubjectClaim = name
	s.warn(fmt.Sprintf("this policy is account-wide: it admits every Databricks user or service principal that this issuer names in %s, here %s. "+
		"To admit one identity only, use --service-principal", name, show(claims.Claim(name))))
	if neverAPrincipal().MatchString(claims.Claim(name)) {
		s.warn("this policy will not admit the JWT: " + needsSubject)
	}
	if setting.ClientID != "" {
		s.warn("an account-wide policy applies only to an exchange with no client id: unset sp_client_id")
	}
}

func (s *Suggestion) admitSubject(claims jwt.Claims, setting Setting) {
	oidc := &s.Policy.OIDC
	known, varies := findVaryingSubject(claims)
	switch {
	case varies && claims.Claim(known.stableClaim) != "":
		oidc.SubjectClaim = known.stableClaim
		s.warn(fmt.Sprintf("sub varies by %s, so this policy goes by %s. That is wide: it admits %s", known.variesBy, known.stableClaim, known.admits))
	case varies:
		s.warn(fmt.Sprintf("sub varies by %s, so this policy will not match the next JWT: ask the issuer for one with the claim %s", known.variesBy, known.stableClaim))
	case isEntraUser(claims) && claims.Claim("oid") != "":
		// Entra gives a person another sub in every application.
		oidc.SubjectClaim = "oid"
	}
	oidc.Subject = claims.Claim(oidc.Claim())
	if setting.ClientID == "" && setting.Scope == 0 {
		s.warn("this subject cannot be a Databricks user name, so the policy is for a service principal: " +
			"create it with --service-principal, and set sp_client_id where the workload runs")
	}
}

func (s *Suggestion) warnAboutIssuer(claims jwt.Claims) {
	oidc := s.Policy.OIDC
	if strings.HasPrefix(oidc.Audiences[0], "https://kubernetes.default.svc") {
		s.warn("this audience is the Kubernetes API server's, so the JWT is a credential for the cluster too: project one with an audience of its own")
	}
	if oidc.JWKSURI == "" && oidc.JWKSJSON == "" && !isPublic(oidc.Issuer) {
		s.warn("Databricks cannot fetch keys from " + show(oidc.Issuer) + ", so the policy needs them inline as jwks_json: add --jwks-file. " +
			"On Kubernetes, `kubectl get --raw /openid/v1/jwks` prints them")
	}
	if err := claims.CheckAlgorithm(); err != nil {
		s.warn(err.Error() + ": no policy will match until the issuer changes that")
	}
}

func (s *Suggestion) warn(warning string) { s.Warnings = append(s.Warnings, warning) }
