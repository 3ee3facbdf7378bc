package providers_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/azuredevops"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/github"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func onGitHub(t *testing.T, env ...string) (*github.Server, workload) {
	t.Helper()
	job := github.Start(github.Options{})
	t.Cleanup(job.Close)
	return job, newWorkload(t, providers.Config{}, providers.Settings{}, job.Secrets, append(job.Env(), env...)...)
}

// The stand-in also insists on the double slash and the query of the runner's URL.
func TestGitHubSendsTheAudienceIntact(t *testing.T) {
	job, w := onGitHub(t)
	for _, audience := range []string{"databricks", "https://host/oidc/v1/token?a=1&api-version=9#x", "a b+c%20é;"} {
		got := w.gets(job.Issuer, audience)
		assert.EqualValues(t, []string{audience}, got.Audience)
		assert.Equal(t, github.DefaultSubject, got.Subject)
	}
	assert.EqualValues(t, []string{github.DefaultAudience}, w.gets(job.Issuer, "").Audience)
}

func TestGitHubNamesTheMissingPermission(t *testing.T) {
	for _, unset := range []string{"ACTIONS_ID_TOKEN_REQUEST_URL=", "ACTIONS_ID_TOKEN_REQUEST_TOKEN="} {
		_, w := onGitHub(t, unset)
		_ = w.fails("databricks", lasting, "id-token: write", "forks")
	}
}

func TestGitHubTellsAPassing403FromALastingOne(t *testing.T) {
	job, w := onGitHub(t)
	for _, state := range []string{"Pending", "Delayed"} {
		job.Token.Fail(github.NotStarted(state))
		_ = w.fails("databricks", transient, state, "try again")
	}
	assert.Equal(t, 2, job.Token.Requests(), "retrying is left to the exchange")

	job.Token.Fail(kit.Answer(http.StatusForbidden, "text/plain", "refused "+valueOf(job.Env(), "ACTIONS_ID_TOKEN_REQUEST_TOKEN")))
	_ = w.fails("databricks", lasting, "HTTP 403", "id-token: write")
}

func onAzureDevOps(t *testing.T, connection string, env ...string) (*azuredevops.Server, workload) {
	t.Helper()
	job := azuredevops.Start(azuredevops.Options{})
	t.Cleanup(job.Close)
	config := providers.Config{AzureDevOps: providers.AzureDevOpsConfig{ServiceConnectionID: connection}}
	return job, newWorkload(t, config, providers.Settings{}, job.Secrets, append(job.Env(), env...)...)
}

func TestAzureDevOpsNamesThePipelineOrTheConnection(t *testing.T) {
	for connection, subject := range map[string]string{"": azuredevops.PipelineSubject, azuredevops.ConnectionID: azuredevops.ConnectionSubject} {
		job, w := onAzureDevOps(t, connection)
		got := w.gets(job.Issuer, "ignored")
		assert.Equal(t, subject, got.Subject)
		assert.EqualValues(t, []string{azuredevops.Audience}, got.Audience)
	}
	_, w := onAzureDevOps(t, "databricks")
	_ = w.fails("", lasting, "HTTP 404", "service_connection_id", "not its name")
}

func TestAzureDevOpsNamesAnUnmappedToken(t *testing.T) {
	const mapping = "SYSTEM_ACCESSTOKEN: $(System.AccessToken)"
	for _, value := range []string{"", "$(System.AccesToken)"} {
		job, w := onAzureDevOps(t, "", "SYSTEM_ACCESSTOKEN="+value)
		_ = w.fails("", lasting, "not mapped", mapping)
		assert.Zero(t, job.Token.Requests())
	}

	job, w := onAzureDevOps(t, "", "SYSTEM_ACCESSTOKEN=from-another-job")
	_ = w.fails("", lasting, "HTTP 401", mapping)
	job.Token.Fail(kit.Answer(http.StatusNonAuthoritativeInfo, "text/html", "<title>Sign In</title>"))
	_ = w.fails("", lasting, "HTTP 203", mapping)

	_, w = onAzureDevOps(t, azuredevops.ConnectionID, "SYSTEM_OIDCREQUESTURI=")
	_ = w.fails("", lasting, "SYSTEM_OIDCREQUESTURI is not set")
}
