package policy

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

// HCL reads ${ and %{ as the start of a template.
var hclEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "${", "$${", "%{", "%%{")

// Terraform writes the policy as a resource of the Databricks provider.
// servicePrincipal is a numeric id or an application id; without either, a
// service principal's policy takes the id as a variable.
func (o OIDC) Terraform(servicePrincipal string) string {
	var hcl strings.Builder
	if o.Scope() == AccountWide {
		hcl.WriteString("resource \"databricks_account_federation_policy\" \"dbxauth\" {\n")
	} else {
		declaration, id := terraformOwner(servicePrincipal)
		fmt.Fprintf(&hcl, "%sresource \"databricks_service_principal_federation_policy\" \"dbxauth\" {\n  service_principal_id = %s\n", declaration, id)
	}
	hcl.WriteString("  oidc_policy = {\n")
	attributes, width := o.terraformAttributes(), 0
	for _, attribute := range attributes {
		width = max(width, len(attribute.name))
	}
	for _, attribute := range attributes {
		fmt.Fprintf(&hcl, "    %-*s = %s\n", width, attribute.name, attribute.expression)
	}
	hcl.WriteString("  }\n}\n")
	return hcl.String()
}

func terraformOwner(servicePrincipal string) (declaration, id string) {
	switch {
	case servicePrincipal == "":
		return "variable \"service_principal_id\" {\n  type = number\n}\n\n", "var.service_principal_id"
	case databricks.IsNumericID(servicePrincipal):
		return "", servicePrincipal
	}
	return "data \"databricks_service_principal\" \"dbxauth\" {\n  application_id = " + hclString(servicePrincipal) + "\n}\n\n",
		"data.databricks_service_principal.dbxauth.id"
}

type hclAttribute struct{ name, expression string }

func (o OIDC) terraformAttributes() []hclAttribute {
	audiences := make([]string, len(o.Audiences))
	for i, audience := range o.Audiences {
		audiences[i] = hclString(audience)
	}
	attributes := []hclAttribute{{"issuer", hclString(o.Issuer)}, {"audiences", "[" + strings.Join(audiences, ", ") + "]"}}
	optional := func(name, value string) {
		if value != "" {
			attributes = append(attributes, hclAttribute{name, hclString(value)})
		}
	}
	optional("subject", o.Subject)
	optional("subject_claim", o.SubjectClaim)
	optional("jwks_uri", o.JWKSURI)
	optional("jwks_json", string(o.JWKSJSON))
	return attributes
}

func hclString(text string) string {
	var quoted strings.Builder
	for _, r := range hclEscapes.Replace(text) {
		if unicode.IsPrint(r) {
			quoted.WriteRune(r)
		} else {
			fmt.Fprintf(&quoted, `\U%08x`, r)
		}
	}
	return `"` + quoted.String() + `"`
}
