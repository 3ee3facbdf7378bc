package policy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// Entra writes this id as the audience of a v2 token for the URI.
const (
	entraExchangeURI = "api://AzureADTokenExchange"
	entraExchangeID  = "fb60f99c-7a34-4190-8149-302f77469936"
)

var (
	gitHubSubject = lazyregexp.New(`^repo:([^/@:]+)(@\d+)?/([^/@:]+)(@\d+)?:(.+)$`)
	awsSession    = lazyregexp.New(`^arn:[\w-]+:sts::\d+:assumed-role/`)
)

// slips are the ways in which two values can differ and look alike.
var slips = []struct {
	name   string
	remove func(string) string
}{
	{"white space or invisible characters", func(text string) string {
		return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }), "")
	}},
	{"letter case", strings.ToLower},
	{"a trailing slash", func(text string) string { return strings.TrimRight(text, "/") }},
	{"the URL scheme", func(text string) string {
		return strings.TrimPrefix(strings.TrimPrefix(text, "https://"), "http://")
	}},
}

// spellingHint names the slips that tell two values apart, if nothing else does.
func spellingHint(expected, actual string) string {
	alikeBut := func(kept string) bool {
		a, b := expected, actual
		for _, slip := range slips {
			if slip.name != kept {
				a, b = slip.remove(a), slip.remove(b)
			}
		}
		return a == b
	}
	if expected == actual || !alikeBut("") {
		return ""
	}
	var found []string
	for _, slip := range slips {
		if !alikeBut(slip.name) {
			found = append(found, slip.name)
		}
	}
	return "they differ only by " + strings.Join(found, " and ") + ", and Databricks compares exactly"
}

func issuerHint(expected, actual string) string {
	wantTenant, wantVersion := entraIssuer(expected)
	tenant, version := entraIssuer(actual)
	switch spelling := spellingHint(expected, actual); {
	case spelling != "":
		return spelling
	case tenant == "" || wantTenant == "":
		return ""
	case !strings.EqualFold(tenant, wantTenant):
		return "the JWT is from another Entra tenant"
	case version != wantVersion:
		return fmt.Sprintf("this is an Entra %s token and the policy names the %s issuer: "+
			"use the JWT's issuer, or change requestedAccessTokenVersion in the resource's app registration", version, wantVersion)
	}
	return ""
}

func audienceHint(expected, actual string) string {
	if expected == "api://"+actual || actual == "api://"+expected || expected == entraExchangeURI && actual == entraExchangeID {
		return "Entra writes the resource's URI in a v1 token and its application id in a v2 token: use the JWT's audience"
	}
	return spellingHint(expected, actual)
}

func subjectHint(expected, actual string) string {
	var hint string
	switch {
	case hasWildcard(expected):
		hint = "Databricks has no wildcards: make a policy for each subject"
	case awsSession().MatchString(expected):
		hint = "AWS puts the role's ARN in sub, not the session's"
	}
	return cmp.Or(spellingHint(expected, actual), hint, gitHubHint(expected, actual))
}

func gitHubHint(expected, actual string) string {
	const owner, ownerID, repository, repositoryID, job = 1, 2, 3, 4, 5
	want, got := gitHubSubject().FindStringSubmatch(expected), gitHubSubject().FindStringSubmatch(actual)
	if want == nil || got == nil || !strings.EqualFold(want[owner]+"/"+want[repository], got[owner]+"/"+got[repository]) {
		return ""
	}
	var hints []string
	switch wantIDs, ids := want[ownerID]+want[repositoryID], got[ownerID]+got[repositoryID]; {
	case wantIDs == ids:
	case wantIDs == "":
		hints = append(hints, "GitHub puts the owner's and the repository's ids in this repository's subjects: use the JWT's subject")
	case ids == "":
		hints = append(hints, "GitHub puts no ids in this repository's subjects: use the JWT's subject")
	default:
		hints = append(hints, "the GitHub ids differ, so this is another repository of the same name")
	}
	if want[job] != got[job] {
		hints = append(hints, "GitHub ends the subject with the job's environment if it has one, else with pull_request or the branch or tag")
	}
	return strings.Join(hints, "; ")
}

// otherClaimHint finds the policy's subject in a claim that it does not read.
func otherClaimHint(policy OIDC, claims jwt.Claims) string {
	names := slices.Concat([]string{defaultSubjectClaim, "oid", "azp", "appid"}, userNameClaims)
	for _, known := range varyingSubjects {
		names = append(names, known.stableClaim)
	}
	for _, name := range names {
		if policy.Subject != "" && claims.Claim(name) == policy.Subject {
			return "the JWT has this value in " + name + ": set subject_claim to that"
		}
	}
	return ""
}

func varyingHint(policy OIDC, claims jwt.Claims) string {
	if known, varies := findVaryingSubject(claims); varies && policy.Claim() == defaultSubjectClaim {
		return fmt.Sprintf("this issuer's sub varies by %s: go by the claim %s", known.variesBy, known.stableClaim)
	}
	return ""
}
