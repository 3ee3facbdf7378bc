// Package azure supplies tokens from Microsoft Entra ID. [Provider] serves a
// workload, by AKS workload identity or a managed identity, and [SignIn] serves
// a person. Each call goes to Entra or the host, not to MSAL's cache.
package azure

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/source"
)

const (
	// databricksResource is the application ID of Azure Databricks in every cloud.
	databricksResource = "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d"
	publicCloud        = "https://login.microsoftonline.com"
	tokenFileVariable  = "AZURE_FEDERATED_TOKEN_FILE"
)

var tenantPattern = lazyregexp.New(`^[0-9A-Za-z][0-9A-Za-z.-]*$`)

// Options configures a [Provider] or a [SignIn]. Every field is optional.
type Options struct {
	// TenantID defaults to AZURE_TENANT_ID. A managed identity needs none.
	TenantID string
	// ClientID defaults to AZURE_CLIENT_ID. Without either, a managed identity
	// is the system-assigned one.
	ClientID string
	// AuthorityHost selects a sovereign cloud. It defaults to
	// AZURE_AUTHORITY_HOST, and then to the public cloud.
	AuthorityHost string
	// TLS replaces the default TLS settings for Entra.
	TLS *tls.Config
	// Proxy replaces the proxy that HTTPS_PROXY names. A managed identity's
	// endpoint never goes through one.
	Proxy *url.URL

	_ struct{}
}

// Provider gets a workload's access token on each call: by workload identity if
// AZURE_FEDERATED_TOKEN_FILE is set, else by managed identity. It is safe for
// concurrent use.
type Provider struct {
	tenantID, clientID, authorityHost string
	remote, local                     *http.Transport
}

// New checks the options. It reads no variable and makes no network call.
func New(options Options) (*Provider, error) {
	if _, err := authorityURL(options.AuthorityHost, cmp.Or(options.TenantID, "common")); err != nil {
		return nil, fmt.Errorf("azure: %w", err)
	}
	return &Provider{
		tenantID:      options.TenantID,
		clientID:      options.ClientID,
		authorityHost: options.AuthorityHost,
		remote:        source.NewTransport(options.TLS, options.Proxy),
		local:         source.NewLocalTransport(),
	}, nil
}

// DefaultAudience returns the Entra resource of Azure Databricks.
func (*Provider) DefaultAudience() string { return databricksResource }

// SubjectToken returns an access token for the Entra resource named by audience.
func (p *Provider) SubjectToken(ctx context.Context, audience string) (token string, err error) {
	resource := strings.TrimSuffix(cmp.Or(audience, databricksResource), "/.default")
	clientID := cmp.Or(p.clientID, pasted.Value(os.Getenv("AZURE_CLIENT_ID")))
	if tokenFile := pasted.Path(os.Getenv(tokenFileVariable)); tokenFile != "" {
		token, err = p.workloadToken(ctx, clientID, tokenFile, resource)
	} else {
		token, err = p.managedToken(ctx, clientID, resource)
	}
	if err != nil {
		return "", fmt.Errorf("azure: %w", err)
	}
	return token, nil
}

// authorityURL joins a host, which may be empty or lack its scheme, and a tenant.
func authorityURL(host, tenant string) (*url.URL, error) {
	host = cmp.Or(strings.TrimSpace(host), publicCloud)
	if !strings.Contains(host, "://") {
		host = "https://" + host
	}
	u, err := url.Parse(host)
	if err != nil || u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" {
		return nil, errors.New("the authority host must be an https URL with no path: set azure.authority_host to one such as https://login.microsoftonline.us")
	}
	if !tenantPattern().MatchString(tenant) {
		return nil, fmt.Errorf("%q is not a tenant: set azure.tenant_id to the directory's ID or domain name", safetext.Excerpt(tenant))
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: "/" + tenant}, nil
}
