package azure

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	msalerrors "github.com/AzureAD/microsoft-authentication-library-for-go/apps/errors"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/source"
)

const (
	checkTenant     = "check azure.tenant_id or AZURE_TENANT_ID, and that azure.authority_host is that tenant's cloud"
	checkCredential = "give the identity a federated credential with exactly the issuer, subject and audience presented; a new one takes a few minutes to work"
	checkResource   = "set audience to the application ID or ID URI of a resource in this tenant, or leave it out"
	checkIdentity   = "assign a managed identity to this resource and, for a user-assigned one, set azure.client_id to its client ID; " +
		`on AKS, give the pod the label azure.workload.identity/use: "true"`
)

var aadstsCode = lazyregexp.New(`AADSTS(\d+)`)

// workloadRemedies is keyed by AADSTS code.
var workloadRemedies = map[string]string{
	"70021":   checkCredential,
	"70025":   checkCredential,
	"700211":  checkCredential,
	"700212":  checkCredential,
	"700213":  checkCredential,
	"700024":  "the projected token has expired: mount it without subPath, which never updates, and check the node's clock",
	"700027":  "Entra cannot verify the projected token: check that the cluster's OIDC issuer publishes its current keys",
	"700016":  "set azure.client_id or AZURE_CLIENT_ID to the identity's client ID, not its object ID, and check the tenant",
	"7000112": "enable the application in Entra",
	"90002":   checkTenant,
	"900023":  checkTenant,
	"900382":  checkTenant,
	"500011":  checkResource,
	"70011":   checkResource,
	"1002012": checkResource,
	"53003":   "a Conditional Access policy blocks this identity: ask the tenant's administrator to allow it",
}

func explainWorkload(host string, err error, last source.Answer, assertion string) error {
	switch {
	case last.Err != nil:
		return source.Unreachable(host, last.Err, assertion)
	case last.Status == 0:
		return fmt.Errorf("cannot ask %s: %s: %s", host, msalText(err, last), checkTenant)
	case last.Status == http.StatusOK:
		return fault.Temporary(fmt.Errorf("the answer from %s is not one of Entra's: %s: check azure.authority_host, and for a proxy that answers in its place",
			host, msalText(err, last)))
	}
	refusal := fmt.Sprintf("%s answered %s", host, describeRefusal(last, assertion))
	if fault.PassingStatus(last.Status) {
		return fault.Temporary(fmt.Errorf("%s: try again, and see Azure's status page if it lasts", refusal))
	}
	remedy := cmp.Or(remedyFor(last), "check the identity's client ID, tenant and federated credential")
	if os.Getenv("AZURE_KUBERNETES_TOKEN_PROXY") != "" {
		remedy += "; AKS identity bindings (AZURE_KUBERNETES_TOKEN_PROXY) are not supported, so use plain workload identity"
	}
	claims, _ := jwt.Parse(assertion) // It was parsed when it was read.
	presented := fmt.Sprintf("issuer %q, subject %q, audience %q", claims.Issuer, claims.Subject, strings.Join(claims.Audience, ", "))
	return fmt.Errorf("%s to the projected token with %s: %s", refusal, safetext.Excerpt(presented), remedy)
}

// mentionRegion names a variable that MSAL obeys and that no option overrules.
func mentionRegion(err error) error {
	if os.Getenv("MSAL_FORCE_REGION") == "" {
		return err
	}
	return fmt.Errorf("%w; MSAL_FORCE_REGION sends this request to a regional host instead, so try without that variable", err)
}

func explainManaged(err error, last source.Answer) error {
	// Service Fabric's requests are not recorded, so MSAL's error has to serve.
	if call, ok := errors.AsType[msalerrors.CallErr](err); ok && last.Status == 0 && call.Resp != nil {
		last = source.Answer{Status: call.Resp.StatusCode, Body: []byte(call.Error())}
	}
	if unanswered, ok := errors.AsType[*url.Error](err); ok {
		last.Err = unanswered.Err
	}
	secrets := []string{os.Getenv("IDENTITY_HEADER"), os.Getenv("MSI_SECRET")}
	switch {
	case last.Err != nil:
		return source.TemporaryIf(source.PassingNetworkFault(last.Err), fmt.Errorf(
			"no usable answer from the managed identity endpoint, which exists only on Azure: %w: %s", source.Scrub(last.Err, secrets...), checkIdentity))
	case last.Status == 0, last.Status/100 == 2:
		return fault.Temporary(fmt.Errorf("the managed identity endpoint gave no token: %s: try again, and check IDENTITY_ENDPOINT if it is set", msalText(err, last)))
	}
	// The instance metadata service answers 404 and 410 while it is being updated.
	transient := fault.PassingStatus(last.Status) || last.Status == http.StatusNotFound || last.Status == http.StatusGone
	remedy := checkIdentity
	if remedyFor(last) == checkResource {
		remedy = checkResource
	} else if transient {
		remedy = "try again; if it lasts, " + remedy
	}
	return source.TemporaryIf(transient, fmt.Errorf("the managed identity endpoint answered %s: %s", describeRefusal(last, secrets...), remedy))
}

func remedyFor(answer source.Answer) string {
	if code := aadstsCode().FindSubmatch(answer.Body); code != nil {
		return workloadRemedies[string(code[1])]
	}
	return ""
}

func describeRefusal(answer source.Answer, secrets ...string) string {
	var body struct {
		Description string `json:"error_description"`
	}
	if json.Unmarshal(answer.Body, &body) == nil && body.Description != "" {
		answer.Body = []byte(body.Description)
	}
	return answer.Describe(secrets...)
}

// msalText returns text, so that MSAL's error stays out of the chain: it holds
// the request, and quotes in full a token response that it cannot parse.
func msalText(err error, last source.Answer) string {
	return safetext.Excerpt(err.Error(), strings.TrimSpace(string(last.Body)))
}
