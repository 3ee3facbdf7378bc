package policy

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
)

// Compare describes each field whose meaning differs, in text that is safe to
// print. Order, layout and defaults that are spelt out make no difference.
func Compare(have, want Policy, accountID string) []string {
	var differences []string
	wanted := want.meaning(accountID)
	for i, field := range have.meaning(accountID) {
		if !slices.Equal(field.values, wanted[i].values) {
			differences = append(differences, fmt.Sprintf("%s is %s, not %s", field.path, showAll(field.values), showAll(wanted[i].values)))
		}
	}
	return differences
}

// DefaultID names a policy after what it admits. Databricks' lists lag behind
// its writes, so only the name keeps a second run from making a second copy.
func (o OIDC) DefaultID() string {
	return "dbxauth-" + digest(fmt.Appendf(nil, "%q", Policy{OIDC: o}.meaning("")))
}

type field struct {
	path   string
	values []string
}

func (p Policy) meaning(accountID string) []field {
	return []field{
		{PathDescription, nonEmpty(p.Description)},
		{PathIssuer, nonEmpty(p.OIDC.Issuer)},
		{PathAudiences, asSet(p.OIDC.audiences(accountID))},
		{PathSubject, nonEmpty(p.OIDC.Subject)},
		{PathSubjectClaim, nonEmpty(p.OIDC.Claim())},
		{PathJWKSURI, nonEmpty(p.OIDC.JWKSURI)},
		{PathJWKSJSON, p.OIDC.JWKSJSON.fingerprints()},
	}
}

func (o OIDC) audiences(accountID string) []string {
	if len(o.Audiences) == 0 {
		return nonEmpty(accountID)
	}
	return o.Audiences
}

func nonEmpty(text string) []string {
	if text == "" {
		return nil
	}
	return []string{text}
}

func asSet(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:6])
}
