package policy

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

var (
	entraV1      = lazyregexp.New(`^https://sts\.(?:windows\.net|chinacloudapi\.cn)/([^/]+)/?$`)
	entraV2      = lazyregexp.New(`^https://login\.(?:microsoftonline\.(?:com|us)|partner\.microsoftonline\.cn)/([^/]+)/v2\.0/?$`)
	emailPattern = lazyregexp.New(`^[^\s@:/]+@[^\s@:/]+\.[^\s@:/]+$`)
	// Databricks names users by email address and service principals by UUID.
	neverAPrincipal = lazyregexp.New(`[:/]|^\d*$`)
)

const needsSubject = "its subject cannot be a Databricks user name or application id, so it needs a service principal's policy, which has a subject"

// userNameClaims may hold a person's Databricks user name, the likeliest first.
var userNameClaims = []string{"preferred_username", "upn", "email", "unique_name"}

// sharedIssuers sign JWTs for all of their customers under one name.
var sharedIssuers = []string{
	"https://token.actions.githubusercontent.com", "https://accounts.google.com", "https://gitlab.com",
	"https://agent.buildkite.com", "https://app.terraform.io",
}

// varyingSubject is an issuer whose sub differs from one run to the next.
type varyingSubject struct {
	issuerPrefix string
	variesBy     string
	stableClaim  string
	// admits is all that a policy on stableClaim lets in.
	admits string
}

var varyingSubjects = []varyingSubject{
	{"https://oidc.circleci.com/org/", "user", "oidc.circleci.com/project-id", "every job of the project, on any branch"},
	{"https://api.bitbucket.org/2.0/workspaces/", "step", "repositoryUuid", "every pipeline of the repository, on any branch"},
	{"https://agent.buildkite.com", "commit", "pipeline_id", "every build of the pipeline, on any branch"},
	{"https://app.terraform.io", "run phase", "terraform_workspace_id", "both plans and applies of the workspace"},
}

func findVaryingSubject(claims jwt.Claims) (varyingSubject, bool) {
	// Buildkite's --subject-claim puts a stable id in sub itself.
	if databricks.IsUUID(claims.Subject) {
		return varyingSubject{}, false
	}
	for _, known := range varyingSubjects {
		if strings.HasPrefix(claims.Issuer, known.issuerPrefix) {
			return known, true
		}
	}
	return varyingSubject{}, false
}

// entraIssuer returns the tenant and token version of an Entra issuer, or "" for both.
func entraIssuer(issuer string) (tenant, version string) {
	if match := entraV1().FindStringSubmatch(issuer); match != nil {
		return match[1], "v1"
	}
	if match := entraV2().FindStringSubmatch(issuer); match != nil {
		return match[1], "v2"
	}
	return "", ""
}

// isEntra goes by the claims too, since an authority can have any host.
func isEntra(claims jwt.Claims) bool {
	tenant, _ := entraIssuer(claims.Issuer)
	return tenant != "" || claims.Claim("tid") != "" && claims.Claim("oid") != ""
}

func isEntraUser(claims jwt.Claims) bool {
	return isEntra(claims) && claims.Claim("idtyp") != "app" && userNameClaim(claims) != ""
}

func userNameClaim(claims jwt.Claims) string {
	for _, name := range userNameClaims {
		if emailPattern().MatchString(claims.Claim(name)) {
			return name
		}
	}
	return ""
}

// principalClaim names the claim likeliest to hold a Databricks user name or
// application id. It is empty if none could.
func principalClaim(claims jwt.Claims) string {
	if emailPattern().MatchString(claims.Subject) {
		return defaultSubjectClaim
	}
	if name := userNameClaim(claims); name != "" {
		return name
	}
	if neverAPrincipal().MatchString(claims.Subject) {
		return ""
	}
	for _, name := range []string{"azp", "appid"} {
		if isEntra(claims) && claims.Claim(name) != "" {
			return name
		}
	}
	return defaultSubjectClaim
}

// isPublic reports whether Databricks can hope to fetch an issuer's keys.
func isPublic(issuer string) bool {
	u, err := url.Parse(issuer)
	if err != nil || u.Scheme != "https" {
		return false
	}
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsGlobalUnicast() && !address.IsPrivate()
	}
	dot := strings.LastIndexByte(host, '.')
	return dot > 0 && !slices.Contains([]string{"svc", "default", "local", "localhost", "internal", "lan", "corp"}, host[dot+1:])
}
