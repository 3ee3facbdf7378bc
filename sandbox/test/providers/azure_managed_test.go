package providers_test

import (
	"crypto/sha1"
	"encoding/hex"
	"encoding/pem"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func managedIdentity(t *testing.T, tenant *entra.Server, clientID string, env ...string) workload {
	t.Helper()
	config := providers.Config{Azure: providers.AzureConfig{ClientID: clientID}}
	return newWorkload(t, config, providers.Settings{}, tenant.Secrets, append(tenant.ManagedIdentityEnv(), env...)...)
}

func TestManagedIdentityIsTheOneAskedFor(t *testing.T) {
	tenant := startAKS(t).Server
	system := tenant.AddIdentity(entra.Identity{Assignment: entra.SystemAssigned})
	user := tenant.AddIdentity(entra.Identity{Assignment: entra.UserAssigned})

	assert.Equal(t, system.ObjectID, managedIdentity(t, tenant, "").gets(tenant.IssuerV1, "").Subject)
	assert.Equal(t, user.ObjectID, managedIdentity(t, tenant, user.ClientID).gets(tenant.IssuerV1, "").Subject)
	assert.Equal(t, user.ObjectID, managedIdentity(t, tenant, "", "AZURE_CLIENT_ID="+user.ClientID).gets(tenant.IssuerV1, "").Subject)

	_ = managedIdentity(t, tenant, kit.UUID()).fails("", lasting, "HTTP 400", "azure.client_id", "azure.workload.identity/use")
	_ = managedIdentity(t, tenant, "").fails("api://absent", lasting, "AADSTS500011", "set audience")
}

func TestManagedIdentityWaitsOutAnUpdateOfItsEndpoint(t *testing.T) {
	tenant := startAKS(t).Server
	for _, status := range []int{http.StatusNotFound, http.StatusGone} {
		tenant.ManagedIdentity.Fail(kit.Fault{Status: status})
		_ = managedIdentity(t, tenant, "").fails("", transient, "try again")
	}
}

// The agent's 401 is a challenge, not a refusal: it names a key file to read.
func TestArcNamesTheKeyFileThatItCannotRead(t *testing.T) {
	tenant := startAKS(t).Server
	tenant.ManagedIdentity.Fail(kit.Fault{Status: http.StatusUnauthorized, Header: http.Header{"Www-Authenticate": {"Basic realm=elsewhere.key"}}})
	_ = managedIdentity(t, tenant, "", "IDENTITY_HEADER=", "IMDS_ENDPOINT="+tenant.Host.URL).fails("", lasting, "key file", "himds")
}

func TestServiceFabricPinsTheClustersCertificate(t *testing.T) {
	tenant := startAKS(t).Server
	secret := valueOf(tenant.ManagedIdentityEnv(), "IDENTITY_HEADER")
	var requests kit.Endpoint
	node := kit.ServeTLS(nil, requests.Wrap(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, secret, r.Header.Get("Secret"))
		kit.WriteJSON(w, http.StatusOK, struct {
			AccessToken string `json:"access_token"`
			ExpiresIn   int    `json:"expires_in"`
		}{tenant.IssuerV1.Mint(issuer.Token{Subject: "service", Audience: []string{r.FormValue("resource")}}), 3600})
	}))
	t.Cleanup(node.Close)
	pinning := func(thumbprint string) workload {
		return managedIdentity(t, tenant, "", "IDENTITY_ENDPOINT="+node.URL, "IDENTITY_SERVER_THUMBPRINT="+thumbprint)
	}

	_ = pinning(strings.Repeat("00", sha1.Size)).fails("", transient, "did not match IDENTITY_SERVER_THUMBPRINT")
	assert.Zero(t, requests.Requests())

	certificate, _ := pem.Decode(node.CertificatePEM())
	thumbprint := sha1.Sum(certificate.Bytes)
	w := pinning(hex.EncodeToString(thumbprint[:]))
	assert.EqualValues(t, []string{entra.DatabricksResource}, w.gets(tenant.IssuerV1, "").Audience)
	requests.Fail(kit.Answer(http.StatusForbidden, "text/plain", "unknown secret "+secret))
	_ = w.fails("", lasting, "HTTP 403", "assign a managed identity")
}
