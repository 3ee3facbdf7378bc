package providers_test

import (
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kubernetes"
)

// aks is a pod's projected token, and a tenant with an identity that trusts it.
type aks struct {
	*entra.Server
	volume   *kubernetes.Volume
	identity entra.Identity
}

func startAKS(t *testing.T) aks {
	t.Helper()
	volume, err := kubernetes.Mount(kubernetes.Options{Dir: t.TempDir(), Audience: entra.ExchangeAudience})
	require.NoError(t, err)
	t.Cleanup(volume.Close)
	tenant := entra.Start(entra.Options{})
	t.Cleanup(tenant.Close)
	return aks{tenant, volume, tenant.AddIdentity(entra.Identity{
		Federation: entra.Federation{Issuer: volume.Issuer, Subject: kubernetes.Subject, Audience: entra.ExchangeAudience},
	})}
}

func (a aks) pod(t *testing.T, config providers.AzureConfig, env ...string) workload {
	t.Helper()
	secrets := func() []string { return append(a.Secrets(), a.volume.Secrets()...) }
	env = append(a.WorkloadEnv(a.identity, a.volume.Path), env...)
	// A request for any host but the stand-in would go to the proxy.
	settings := trusting(t, a.CertificatePEM())
	settings.Proxy = &url.URL{Scheme: "http", Host: bystander(t).Addr()}
	return newWorkload(t, providers.Config{Azure: config}, settings, secrets, env...)
}

func TestAKSGetsATokenForTheResource(t *testing.T) {
	cluster := startAKS(t)
	app := entra.Resource{AppID: kit.UUID(), Version2: true}
	cluster.AddResource("api://telemetry", app)
	w := cluster.pod(t, providers.AzureConfig{})

	got := w.gets(cluster.IssuerV1, "")
	assert.Equal(t, cluster.identity.ObjectID, got.Subject)
	assert.EqualValues(t, []string{entra.DatabricksResource}, got.Audience)
	for _, audience := range []string{"api://telemetry", "api://telemetry/.default"} {
		assert.EqualValues(t, []string{app.AppID}, w.gets(cluster.IssuerV2, audience).Audience)
	}
	_ = w.fails("api://absent", lasting, "AADSTS500011", "set audience")
}

func TestAKSRereadsTheTokenFile(t *testing.T) {
	cluster := startAKS(t)
	w := cluster.pod(t, providers.AzureConfig{})
	w.gets(cluster.IssuerV1, "")
	project := func(token string) { require.NoError(t, os.WriteFile(cluster.volume.Path, []byte(token), 0o600)) }

	project(cluster.volume.Issuer.Mint(issuer.Token{Subject: kubernetes.Subject, Audience: []string{entra.ExchangeAudience}, Lifetime: -time.Minute}))
	_ = w.fails("", lasting, "AADSTS700024", "subPath")
	project("")
	_ = w.fails("", transient, cluster.volume.Path, "empty")

	_, err := cluster.volume.Rotate()
	require.NoError(t, err)
	w.gets(cluster.IssuerV1, "")
}

func TestAKSSettingsChooseTheCloudTenantAndIdentity(t *testing.T) {
	cluster, publicCloud := startAKS(t), startAKS(t)
	config := providers.AzureConfig{AuthorityHost: cluster.Addr(), TenantID: entra.TenantID, ClientID: cluster.identity.ClientID}
	cluster.pod(t, config, "AZURE_AUTHORITY_HOST="+publicCloud.URL, "AZURE_TENANT_ID=other", "AZURE_CLIENT_ID=other").gets(cluster.IssuerV1, "")
	assert.Zero(t, publicCloud.Discovery.Requests())
}

func TestAKSNamesTheVariableThatSentMSALToAnotherHost(t *testing.T) {
	cluster := startAKS(t)
	proxy := kit.Serve(nil, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "westus3."+cluster.Addr(), r.Host)
		w.WriteHeader(http.StatusBadGateway)
	}))
	t.Cleanup(proxy.Close)
	settings := providers.Settings{Proxy: &url.URL{Scheme: "http", Host: proxy.Addr()}}
	env := append(cluster.WorkloadEnv(cluster.identity, cluster.volume.Path), "MSAL_FORCE_REGION=westus3")
	_ = newWorkload(t, providers.Config{}, settings, cluster.Secrets, env...).fails("", transient, "Bad Gateway", "MSAL_FORCE_REGION")
}

func TestAKSSaysThatIdentityBindingsAreNotSupported(t *testing.T) {
	cluster := startAKS(t)
	unfederated := providers.AzureConfig{ClientID: cluster.AddIdentity(entra.Identity{}).ClientID}
	_ = cluster.pod(t, unfederated, "AZURE_KUBERNETES_TOKEN_PROXY="+bystander(t).URL).fails("", lasting, "AADSTS70025", "identity bindings")
}

func TestAKSExplainsARefusal(t *testing.T) {
	cluster := startAKS(t)
	trusts := func(change func(*entra.Federation)) string {
		federation := cluster.identity.Federation
		change(&federation)
		return "AZURE_CLIENT_ID=" + cluster.AddIdentity(entra.Identity{Federation: federation}).ClientID
	}
	presented := `issuer "` + cluster.volume.Issuer.Name + `", subject "` + kubernetes.Subject + `", audience "` + entra.ExchangeAudience + `"`
	for name, test := range map[string]struct {
		env   string
		words []string
	}{
		"no credential":     {trusts(func(f *entra.Federation) { f.Issuer = nil }), []string{"AADSTS70025", presented, "give the identity a federated credential"}},
		"another issuer":    {trusts(func(f *entra.Federation) { f.Issuer = cluster.IssuerV2 }), []string{"AADSTS700211", presented, "give the identity"}},
		"another audience":  {trusts(func(f *entra.Federation) { f.Audience = "other" }), []string{"AADSTS700212", presented, "give the identity"}},
		"another subject":   {trusts(func(f *entra.Federation) { f.Subject = "other" }), []string{"AADSTS700213", presented, "give the identity"}},
		"the object id":     {"AZURE_CLIENT_ID=" + cluster.identity.ObjectID, []string{"AADSTS700016", "not its object ID"}},
		"another tenant":    {"AZURE_TENANT_ID=" + kit.UUID(), []string{"AADSTS90002", "azure.tenant_id"}},
		"no client id":      {"AZURE_CLIENT_ID=", []string{"azure.workload.identity/client-id"}},
		"no tenant":         {"AZURE_TENANT_ID=", []string{"AZURE_TENANT_ID"}},
		"a plain authority": {"AZURE_AUTHORITY_HOST=" + cluster.Host.URL, []string{"https"}},
	} {
		t.Run(name, func(t *testing.T) {
			_ = cluster.pod(t, providers.AzureConfig{}, test.env).fails("", lasting, test.words...)
		})
	}
}

func TestAKSNamesAnUntrustedCertificate(t *testing.T) {
	cluster := startAKS(t)
	env := cluster.WorkloadEnv(cluster.identity, cluster.volume.Path)
	_ = newWorkload(t, providers.Config{}, providers.Settings{}, cluster.Secrets, env...).fails("", lasting, "tls.ca_file")
}

// MSAL quotes such an answer in full.
func TestAzureKeepsAnUnreadableTokenResponseToItself(t *testing.T) {
	cluster := startAKS(t)
	const opaque = "0.AAAAopaque-token-that-has-no-known-shape"
	fault := kit.Answer(http.StatusOK, "application/json", `{"access_token": "`+opaque+`", "expires_in": {}`+"\n")
	cluster.Token.Fail(fault)
	cluster.ManagedIdentity.Fail(fault)

	assert.NotContains(t, cluster.pod(t, providers.AzureConfig{}).fails("", transient).Error(), opaque)
	assert.NotContains(t, managedIdentity(t, cluster.Server, "").fails("", transient).Error(), opaque)
}

func TestAFailedWorkloadIdentityDoesNotFallThroughToTheHosts(t *testing.T) {
	cluster := startAKS(t)
	cluster.AddIdentity(entra.Identity{Assignment: entra.SystemAssigned})
	env := append(cluster.ManagedIdentityEnv(), "AZURE_FEDERATED_TOKEN_FILE="+cluster.volume.Path+"-gone")
	_ = cluster.pod(t, providers.AzureConfig{}, env...).fails("", transient, "does not exist")
	assert.Zero(t, cluster.ManagedIdentity.Requests())
}

func TestAzureCutsALongRefusalShort(t *testing.T) {
	cluster := startAKS(t)
	cluster.Token.Fail(entra.Error{Status: http.StatusBadRequest, Name: "invalid_grant", Code: 53003, Message: strings.Repeat("blocked ", 1000)}.Fault())
	_ = cluster.pod(t, providers.AzureConfig{}).fails("", lasting, "AADSTS53003", "Conditional Access")
}
