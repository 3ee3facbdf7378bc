package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

// Result is how one comparison came out.
type Result string

// The results.
const (
	Match     Result = "ok"
	Mismatch  Result = "mismatch"
	Unchecked Result = "unchecked"
)

// Finding is one comparison of a policy with a JWT. Its text is safe to print.
type Finding struct {
	Check    string `json:"check"`
	Result   Result `json:"result"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
	Hint     string `json:"hint,omitempty"`
}

// Report has a finding for each thing that Databricks checks.
type Report []Finding

// Mismatches names the checks that failed.
func (r Report) Mismatches() []string {
	var names []string
	for _, finding := range r {
		if finding.Result == Mismatch {
			names = append(names, finding.Check)
		}
	}
	return names
}

// String sets each expected value above the actual one, where a difference shows.
func (r Report) String() string {
	const indent = "                      "
	var text strings.Builder
	for _, f := range r {
		fmt.Fprintf(&text, "%-11s%-11sexpected  %s\n%sactual    %s\n", f.Check, f.Result, f.Expected, indent, f.Actual)
		if f.Hint != "" {
			fmt.Fprintf(&text, "%shint      %s\n", indent, f.Hint)
		}
	}
	return text.String()
}

// Check compares a JWT with a policy as Databricks would at the time now.
// accountID, the default audience, may be unknown.
func Check(policy OIDC, token, accountID string, now time.Time) (Report, error) {
	if policy.Issuer == "" {
		return nil, errors.New("the policy has no issuer: " + policyExample)
	}
	claims, err := jwt.Parse(token)
	if err != nil {
		return nil, fmt.Errorf("the token cannot be checked: %w", err)
	}
	signature, err := checkSignature(policy.JWKSJSON, token)
	if err != nil {
		return nil, err
	}
	return Report{
		judge("issuer", policy.Issuer == claims.Issuer, show(policy.Issuer), show(claims.Issuer), issuerHint(policy.Issuer, claims.Issuer)),
		checkAudience(policy, claims, accountID),
		checkSubject(policy, claims),
		judge("algorithm", claims.CheckAlgorithm() == nil, "RS256 or ES256", show(claims.Algorithm), "have the issuer sign with RS256 or ES256"),
		checkExpiry(claims, now),
		signature,
	}, nil
}

// judge keeps the hint for a mismatch only.
func judge(check string, matches bool, expected, actual, hint string) Finding {
	if matches {
		return Finding{check, Match, expected, actual, ""}
	}
	return Finding{check, Mismatch, expected, actual, hint}
}

func checkAudience(policy OIDC, claims jwt.Claims, accountID string) Finding {
	const defaultHint = "a policy with no audiences expects the account id"
	accepted, actual := policy.audiences(accountID), showAll(claims.Audience)
	if len(accepted) == 0 {
		if slices.ContainsFunc(claims.Audience, databricks.IsUUID) {
			return Finding{"audience", Unchecked, "the account id", actual, defaultHint + ": give --account-id to compare it"}
		}
		return Finding{"audience", Mismatch, "the account id", actual, defaultHint + ": list the JWT's audience in the policy"}
	}
	matches, hint := false, ""
	for _, expected := range accepted {
		for _, audience := range claims.Audience {
			matches = matches || expected == audience
			hint = cmp.Or(hint, audienceHint(expected, audience))
		}
	}
	if len(policy.Audiences) == 0 {
		hint = cmp.Or(hint, defaultHint+": list the JWT's audience in the policy")
	}
	return judge("audience", matches, showAll(accepted), actual, cmp.Or(hint, "add the JWT's audience to the policy, or ask for the policy's with --audience"))
}

func checkSubject(policy OIDC, claims jwt.Claims) Finding {
	name := policy.Claim()
	value := claims.Claim(name)
	expected, actual := show(policy.Subject), show(value)
	if policy.Scope() == AccountWide {
		expected = "a Databricks user name or application id"
	}
	if name != defaultSubjectClaim || value == "" {
		expected += " in " + show(name)
	}
	switch {
	case value == "":
		return Finding{"subject", Mismatch, expected, "no such claim", cmp.Or(otherClaimHint(policy, claims), "set subject_claim to a claim that the JWT has")}
	case policy.Scope() == AccountWide && neverAPrincipal().MatchString(value):
		hint := needsSubject
		if better := principalClaim(claims); better != "" {
			hint = "the JWT names a principal in " + better + ": set subject_claim to that"
		}
		return Finding{"subject", Mismatch, expected, actual, hint}
	case policy.Scope() == AccountWide:
		return Finding{"subject", Match, expected, actual, "the policy is account-wide, so the account must have a principal of this name"}
	}
	return judge("subject", value == policy.Subject, expected, actual, cmp.Or(otherClaimHint(policy, claims), subjectHint(policy.Subject, value), varyingHint(policy, claims)))
}

func checkExpiry(claims jwt.Claims, now time.Time) Finding {
	stamp := func(t time.Time) string { return t.UTC().Format(time.RFC3339) }
	expected := "valid at " + stamp(now)
	switch {
	case claims.Expiry.IsZero():
		return Finding{"expiry", Mismatch, expected, "no exp claim", "have the issuer set an expiry"}
	case claims.NotBefore.After(now.Add(time.Minute)): // Clocks differ a little.
		return Finding{"expiry", Mismatch, expected, "valid from " + stamp(claims.NotBefore), "check this machine's clock, and the issuer's"}
	}
	return judge("expiry", now.Before(claims.Expiry), expected, "valid until "+stamp(claims.Expiry), "the JWT has expired: get a new one")
}

func checkSignature(set KeySet, token string) (Finding, error) {
	if set == "" {
		return Finding{"signature", Unchecked, "a key that the issuer publishes", "not fetched", "only a policy with jwks_json can be verified offline"}, nil
	}
	keys, err := set.parse()
	if err != nil {
		return Finding{}, err
	}
	ids := make([]string, len(keys))
	for i, key := range keys {
		ids[i] = key.KeyID
	}
	expected := "signed by key " + showAll(ids)
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256, jose.ES256})
	if err != nil {
		return Finding{"signature", Mismatch, expected, "no RS256 or ES256 signature", ""}, nil //nolint:nilerr // The finding reports it.
	}
	id := signed.Signatures[0].Header.KeyID
	verified := slices.ContainsFunc(keys, func(key jose.JSONWebKey) bool {
		_, err := signed.Verify(key)
		return err == nil && (id == "" || key.KeyID == id)
	})
	hint := "the policy has no key of that id: if the issuer has rotated its keys, update jwks_json"
	if slices.Contains(ids, id) {
		hint = "the policy's key of that id does not verify the signature: the JWT was altered, or is another issuer's"
	}
	return judge("signature", verified, expected, "names key "+show(id), hint), nil
}
