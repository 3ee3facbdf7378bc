package providers_test

import (
	"context"
	"log"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/gcp"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// The one audience that every source can serve.
const anyAudience = entra.DatabricksResource

// remote is a workload whose JWTs come from an endpoint.
type remote struct {
	workload
	issuer   *issuer.Issuer
	endpoint *kit.Endpoint
	settings providers.Settings
}

// eachRemote runs a test of the rules that hold for every source.
func eachRemote(t *testing.T, test func(*testing.T, remote)) {
	t.Helper()
	t.Run("aws", func(t *testing.T) {
		cloud := startAWS(t, nil)
		test(t, remote{workload: onAWS(t, cloud, providers.AWSConfig{}, cloud.ECSOnEC2Env()...), issuer: cloud.Issuer, endpoint: &cloud.STS})
	})
	t.Run("aks", func(t *testing.T) {
		cluster := startAKS(t)
		test(t, remote{cluster.pod(t, providers.AzureConfig{}), cluster.IssuerV1, &cluster.Token, trusting(t, cluster.CertificatePEM())})
	})
	t.Run("managed identity", func(t *testing.T) {
		tenant := startAKS(t).Server
		tenant.AddIdentity(entra.Identity{Assignment: entra.SystemAssigned})
		test(t, remote{workload: managedIdentity(t, tenant, ""), issuer: tenant.IssuerV1, endpoint: &tenant.ManagedIdentity})
	})
	t.Run("gcp", func(t *testing.T) {
		metadata, w := onGCP(t, gcp.Options{})
		t.Setenv("K_SERVICE", "otel-collector")
		test(t, remote{workload: w, issuer: metadata.Issuer, endpoint: &metadata.Identity})
	})
	t.Run("github", func(t *testing.T) {
		job, w := onGitHub(t)
		test(t, remote{workload: w, issuer: job.Issuer, endpoint: &job.Token})
	})
	t.Run("azure devops", func(t *testing.T) {
		job, w := onAzureDevOps(t, "")
		test(t, remote{workload: w, issuer: job.Issuer, endpoint: &job.Token})
	})
}

func forwardTo(t *testing.T, target string) http.Handler {
	t.Helper()
	u, err := url.Parse(target)
	require.NoError(t, err)
	return httputil.NewSingleHostReverseProxy(u)
}

// bystander is a server that no request may reach.
func bystander(t *testing.T) *kit.Server {
	t.Helper()
	server := kit.Serve(nil, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("%s %s went astray", r.Method, r.RequestURI)
		w.WriteHeader(http.StatusTeapot)
	}))
	t.Cleanup(server.Close)
	return server
}

func TestEachCallAndNothingElseFetchesANewJWT(t *testing.T) {
	eachRemote(t, func(t *testing.T, r remote) {
		assert.Zero(t, r.endpoint.Requests())
		first, second := r.gets(r.issuer, anyAudience), r.gets(r.issuer, anyAudience)
		assert.NotEqual(t, first.ID, second.ID)
		assert.Equal(t, 2, r.endpoint.Requests())
	})
}

func TestLocalEndpointsBypassTheProxy(t *testing.T) {
	eachRemote(t, func(t *testing.T, r remote) {
		var err error
		r.settings.Proxy, err = url.Parse(bystander(t).URL)
		require.NoError(t, err)
		r.Provider, err = providers.New(providers.Config{}, r.settings)
		require.NoError(t, err)
		r.gets(r.issuer, anyAudience)
	})
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	eachRemote(t, func(t *testing.T, r remote) {
		r.endpoint.Fail(kit.Redirect(http.StatusTemporaryRedirect, bystander(t).URL))
		_ = r.fails(anyAudience, transient, "307")
	})
}

func TestAnOutageIsTemporaryAndLeavesNoTrace(t *testing.T) {
	eachRemote(t, func(_ *testing.T, r remote) {
		echo := "\x1b[31mbusy\r\n" + r.issuer.Mint(issuer.Token{}) + strings.Repeat(" and so on", 1000)
		r.endpoint.Fail(kit.Answer(http.StatusServiceUnavailable, "text/plain", echo))
		_ = r.fails(anyAudience, transient, "503", "try again")
		r.endpoint.Fail(kit.Fault{Hangup: true})
		_ = r.fails(anyAudience, transient)
		r.endpoint.Fail(kit.Answer(http.StatusOK, "text/html", ""))
		_ = r.fails(anyAudience, transient)

		r.endpoint.Recover()
		r.gets(r.issuer, anyAudience)
	})
}

func TestAnOversizedAnswerIsRefused(t *testing.T) {
	eachRemote(t, func(_ *testing.T, r remote) {
		r.endpoint.Fail(kit.Answer(http.StatusOK, "application/json", strings.Repeat(" ", 1<<20+1)))
		_ = r.fails(anyAudience, lasting, "1 MiB")
	})
}

func TestACancelledCallSendsNothing(t *testing.T) {
	eachRemote(t, func(t *testing.T, r remote) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := r.SubjectToken(ctx, anyAudience)
		require.ErrorIs(t, err, context.Canceled)
		assert.Zero(t, r.endpoint.Requests())
	})
}

// At debug level, Google's metadata client logs each answer, which is the JWT.
func TestNoSDKWritesToTheProgramsLog(t *testing.T) {
	var written strings.Builder
	logger, output, flags := slog.Default(), log.Writer(), log.Flags()
	t.Cleanup(func() {
		slog.SetDefault(logger)
		log.SetOutput(output)
		log.SetFlags(flags)
	})
	slog.SetDefault(slog.New(slog.NewTextHandler(&written, &slog.HandlerOptions{Level: slog.LevelDebug})))
	eachRemote(t, func(t *testing.T, r remote) {
		t.Setenv("GOOGLE_SDK_GO_LOGGING_LEVEL", "debug")
		r.gets(r.issuer, anyAudience)
		assert.Empty(t, written.String())
	})
}
