package policy

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// The paths of an update mask.
const (
	PathDescription  = "description"
	pathOIDC         = "oidc_policy"
	PathIssuer       = "oidc_policy.issuer"
	PathAudiences    = "oidc_policy.audiences"
	PathSubject      = "oidc_policy.subject"
	PathSubjectClaim = "oidc_policy.subject_claim"
	PathJWKSURI      = "oidc_policy.jwks_uri"
	PathJWKSJSON     = "oidc_policy.jwks_json"
)

var fieldPaths = []string{PathDescription, PathIssuer, PathAudiences, PathSubject, PathSubjectClaim, PathJWKSURI, PathJWKSJSON}

// Mask lists single fields of a policy.
type Mask []string

// ParseMask checks paths, and spells out "*" and "oidc_policy".
func ParseMask(paths ...string) (Mask, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is nothing to change: give a policy with at least one field")
	}
	var mask Mask
	for _, path := range paths {
		path = strings.TrimSpace(path)
		covered := slices.DeleteFunc(slices.Clone(fieldPaths), func(field string) bool {
			return path != "*" && field != path && !strings.HasPrefix(field, path+".")
		})
		if len(covered) == 0 {
			return nil, fmt.Errorf("%s is not a field of a policy: use *, %s, %s", show(path), pathOIDC, strings.Join(fieldPaths, ", "))
		}
		mask = append(mask, covered...)
	}
	return asSet(mask), nil
}

// Paths lists the fields that p sets. With an issuer p is a whole policy, which
// sets its empty oidc_policy fields too.
func (p Policy) Paths() []string {
	paths := slices.DeleteFunc(slices.Clone(fieldPaths), func(path string) bool {
		return reflect.ValueOf(Mask{path}.Apply(Policy{}, p)).IsZero()
	})
	if p.OIDC.Issuer != "" {
		paths = append(paths, pathOIDC)
	}
	return paths
}

// Apply returns p with the masked fields taken from patch, empty ones included.
func (m Mask) Apply(p, patch Policy) Policy {
	for _, path := range m {
		switch path {
		case PathDescription:
			p.Description = patch.Description
		case PathIssuer:
			p.OIDC.Issuer = patch.OIDC.Issuer
		case PathAudiences:
			p.OIDC.Audiences = patch.OIDC.Audiences
		case PathSubject:
			p.OIDC.Subject = patch.OIDC.Subject
		case PathSubjectClaim:
			p.OIDC.SubjectClaim = patch.OIDC.SubjectClaim
		case PathJWKSURI:
			p.OIDC.JWKSURI = patch.OIDC.JWKSURI
		case PathJWKSJSON:
			p.OIDC.JWKSJSON = patch.OIDC.JWKSJSON
		}
	}
	return p
}
