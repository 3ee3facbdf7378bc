package azure

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/AzureAD/microsoft-authentication-library-for-go/apps/confidential"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/source"
)

// workloadToken trades the pod's projected token for an access token.
func (p *Provider) workloadToken(ctx context.Context, clientID, tokenFile, resource string) (string, error) {
	tenant := cmp.Or(p.tenantID, pasted.Value(os.Getenv("AZURE_TENANT_ID")))
	if clientID == "" {
		return "", errors.New("workload identity has no client ID: give the service account the annotation azure.workload.identity/client-id and restart the pod, or set azure.client_id")
	}
	if tenant == "" {
		return "", errors.New("workload identity has no tenant: set azure.tenant_id or AZURE_TENANT_ID")
	}
	authority, err := authorityURL(cmp.Or(p.authorityHost, pasted.Value(os.Getenv("AZURE_AUTHORITY_HOST"))), tenant)
	if err != nil {
		return "", err
	}
	assertion, err := source.ReadJWT(tokenFile)
	if err != nil {
		return "", err
	}
	credential := confidential.NewCredFromAssertionCallback(
		func(context.Context, confidential.AssertionRequestOptions) (string, error) { return assertion, nil })

	// MSAL has no switch to skip its cache, but a new client's cache is empty.
	httpClient, last := source.NewRecordingClient(p.remote)
	client, err := confidential.New(authority.String(), clientID, credential,
		confidential.WithHTTPClient(httpClient),
		// Instance discovery would bring in a host other than the configured one.
		confidential.WithInstanceDiscovery(false))
	if err != nil {
		return "", explainWorkload(authority.Host, err, *last, assertion)
	}
	result, err := client.AcquireTokenByCredential(ctx, []string{resource + "/.default"})
	if err != nil {
		return "", mentionRegion(explainWorkload(authority.Host, err, *last, assertion))
	}
	return result.AccessToken, nil
}
