package exchange

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// explainRefusal turns the token endpoint's answer into its likely cause.
// Databricks says TOKEN_INVALID for most of them.
func (f federation) explainRefusal(got *answer, id subject, table string) *Error {
	err := got.failure(id.jwt)
	if err.Kind != KindRefused {
		return err
	}
	aboutScope := f.explainScope(err, table)
	if err.Kind == KindForbidden {
		return err
	}
	aboutNetwork := err.Status == http.StatusForbidden && err.Code != "invalid_grant" && !strings.Contains(err.Message, "TOKEN_")
	now := serverTime(got.header, got.received)
	switch flaw, remedy := f.flawIn(id.claims, now); {
	case lifeUntil(id.claims.Expiry, now) <= 0:
		err = expiredSubject(id.claims, now)
	case aboutScope || aboutNetwork:
	case flaw != "" && err.Code != "invalid_client":
		// Databricks' own words are left out, because they blame the policy.
		err = &Error{Stage: StageIdentity, Kind: KindRefused, Status: err.Status, RequestID: err.RequestID, summary: flaw, Remedy: remedy}
	default:
		err.Remedy = f.policyRemedy(err, id.claims)
	}
	err.Issuer, err.Subject = safetext.Excerpt(id.claims.Issuer), safetext.Excerpt(id.claims.Subject)
	for _, audience := range id.claims.Audience {
		err.Audience = append(err.Audience, safetext.Excerpt(audience))
	}
	return err
}

// explainScope explains the refusal of what was asked for, whatever the grant.
// It reports false for any other refusal.
func (c *client) explainScope(err *Error, table string) bool {
	switch {
	case err.Code == "invalid_authorization_details" && table != "":
		err.Kind, err.Table, err.Remedy = KindForbidden, table, grantRemedy(table)
		err.summary = fmt.Sprintf("table %s is missing, or a grant on it is (HTTP %d)", table, err.Status)
	case err.Code == "invalid_scope", err.Code == "access_denied" && strings.Contains(strings.ToLower(err.Message), "scope"):
		err.Remedy = fmt.Sprintf("set scopes to ones that the principal may use; it is now %q", c.scope)
	default:
		return false
	}
	return true
}

func (c *client) policyRemedy(err *Error, claims jwt.Claims) string {
	const suggest = "`dbxauth policy suggest` prints the policy that matches"
	const applicationID = "sp_client_id must be the application id (a UUID) of a Databricks service principal that is added to this workspace"
	switch {
	case claims.Subject == "" && err.Code != "invalid_client":
		return "the JWT has no sub claim: have the issuer set one, or name another of its claims in subject_claim"
	case strings.Contains(err.Message, "TOKEN_AUDIENCE_INVALID"):
		return "add this aud to the federation policy's audiences, or set audience to one that the policy lists"
	case strings.Contains(err.Message, "TOKEN_SUBJECT_INVALID"):
		return "make the federation policy's subject equal this sub, letter for letter; " + suggest
	case c.clientID == "":
		return "no client id was sent, so only account-wide policies apply: if the policy belongs to a service principal, " +
			"set sp_client_id to its application id; otherwise create an account-wide policy for this iss and aud; " + suggest
	case err.Code == "invalid_client":
		return applicationID
	}
	remedy := fmt.Sprintf("give service principal %s a federation policy with exactly this iss, sub and aud (a new one can take 2 minutes); %s",
		safetext.Excerpt(c.clientID), suggest)
	if !databricks.IsUUID(c.clientID) {
		remedy = applicationID + "; then " + remedy
	}
	return remedy
}

func grantRemedy(table string) string {
	return "check that " + table + " exists, and grant the principal USE CATALOG, USE SCHEMA, SELECT and MODIFY by name " +
		"(ALL PRIVILEGES is not enough); `dbxauth tables sql --grant-to` prints the statements"
}
