// Package policy reasons about federation policies, offline: it suggests one for
// a JWT, checks a JWT against one, compares two, and writes one as Terraform.
package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const defaultSubjectClaim = "sub"

var idPattern = lazyregexp.New(`^[a-z0-9-]+(/[a-z0-9-]+)*$`)

// Policy is a federation policy, as Databricks' API spells it.
type Policy struct {
	ID          string `json:"policy_id,omitempty"`
	Description string `json:"description,omitempty"`
	OIDC        OIDC   `json:"oidc_policy"`

	// Databricks fills in the rest.
	Name               string            `json:"name,omitempty"`
	UID                string            `json:"uid,omitempty"`
	ServicePrincipalID databricks.Scalar `json:"service_principal_id,omitempty"`
	CreateTime         string            `json:"create_time,omitempty"`
	UpdateTime         string            `json:"update_time,omitempty"`
}

// OIDC says which JWTs a policy admits.
type OIDC struct {
	Issuer string `json:"issuer,omitempty"`
	// Audiences defaults to the account id.
	Audiences []string `json:"audiences,omitempty"`
	// Subject is empty in an account-wide policy, where the subject claim names
	// the Databricks user or service principal.
	Subject      string `json:"subject,omitempty"`
	SubjectClaim string `json:"subject_claim,omitempty"`
	// With neither of these, Databricks asks the issuer for its keys.
	JWKSURI  string `json:"jwks_uri,omitempty"`
	JWKSJSON KeySet `json:"jwks_json,omitempty"`
}

// Scope says whose policy one is.
type Scope int

// The scopes. The zero Scope is undecided.
const (
	AccountWide Scope = iota + 1
	ServicePrincipal
)

// Scope returns the only scope in which Databricks accepts o.
func (o OIDC) Scope() Scope {
	if o.Subject == "" {
		return AccountWide
	}
	return ServicePrincipal
}

// Claim names the claim that holds the subject.
func (o OIDC) Claim() string { return cmp.Or(o.SubjectClaim, defaultSubjectClaim) }

// JSON returns the policy as indented JSON with a final newline.
func (p Policy) JSON() string {
	var text strings.Builder
	_ = ui.WriteJSON(&text, p) // Strings always encode.
	return text.String()
}

// Validate reports the first thing that Databricks would refuse in a policy of
// the given scope, or that would keep it from ever matching.
func (o OIDC) Validate(scope Scope) error {
	for _, value := range slices.Concat([]string{o.Issuer, o.Subject, o.SubjectClaim, o.JWKSURI}, o.Audiences) {
		if value != strings.TrimSpace(value) {
			return fmt.Errorf("%s starts or ends with white space, and Databricks compares exactly: remove it", show(value))
		}
	}
	switch {
	case o.Issuer == "":
		return errors.New("the policy has no issuer: set it to the JWT's iss claim, or start from `dbxauth policy suggest`")
	case slices.Contains(o.Audiences, ""):
		return errors.New("the policy has an empty audience: remove it")
	case scope == AccountWide && o.Subject != "":
		return errors.New("the policy has a subject, so it belongs to a service principal: name that with --service-principal")
	case scope == ServicePrincipal && o.Subject == "":
		return errors.New("a service principal's policy needs a subject: give --service-principal to `policy suggest` too, " +
			"or leave it out here for an account-wide policy")
	case o.JWKSURI != "" && o.JWKSJSON != "":
		return errors.New("the policy has both jwks_uri and jwks_json: keep one")
	case o.JWKSJSON != "":
		_, err := o.JWKSJSON.parse()
		return err
	}
	return CheckJWKSURI(o.JWKSURI)
}

// Warnings say how a policy admits more, or less, than its author can have meant.
// They are safe to print.
func (o OIDC) Warnings() []string {
	var warnings []string
	if slices.ContainsFunc(append([]string{o.Issuer, o.Subject}, o.Audiences...), hasWildcard) {
		warnings = append(warnings, "Databricks has no wildcards, so * matches only itself: write each value in full, with a policy for each subject")
	}
	switch subject := o.Subject; {
	case subject == "" && slices.Contains(sharedIssuers, o.Issuer):
		warnings = append(warnings, "this policy is too wide: anyone can get a JWT from "+show(o.Issuer)+". Use a service principal's policy, which fixes the subject")
	case strings.HasPrefix(subject, "repo:") && strings.HasSuffix(subject, ":pull_request"):
		warnings = append(warnings, "this policy is too wide: it admits every pull request's workflow, reviewed or not. Run the job in a GitHub environment and suggest again")
	case strings.HasPrefix(subject, "system:serviceaccount:") && strings.HasSuffix(subject, ":default"):
		warnings = append(warnings, "this policy is too wide: every pod of the namespace has the default service account. Give the workload its own")
	}
	return warnings
}

func hasWildcard(value string) bool { return strings.Contains(value, "*") }

// CheckID refuses a policy id that Databricks would refuse.
func CheckID(id string) error {
	if !idPattern().MatchString(id) || len(id) < 2 || len(id) > 63 {
		return fmt.Errorf("%s is not a policy id: use 2 to 63 lower-case letters, digits, hyphens and slashes, as in ci/deploy-prod", show(id))
	}
	return nil
}

// show quotes outside text, so that spaces and invisible characters stand out.
func show(text string) string { return safetext.Excerpt(strconv.Quote(text)) }

func showAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = show(text)
	}
	return cmp.Or(strings.Join(quoted, ", "), "none")
}
