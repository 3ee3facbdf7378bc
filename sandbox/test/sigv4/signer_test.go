package sigv4_test

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/providers/aws/sigv4"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/aws"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func TestEveryShapeOfRequestVerifies(t *testing.T) {
	w := newWorld(t)
	signer := w.xraySigner(t, sigv4.AssumeRole{})
	for name, change := range map[string]func(*http.Request){
		"plain":          func(*http.Request) {},
		"no GetBody":     func(r *http.Request) { r.GetBody = nil },
		"unknown length": func(r *http.Request) { r.ContentLength = -1 },
		"a stream":       func(r *http.Request) { r.GetBody, r.ContentLength = nil, 0 },
		"query":          func(r *http.Request) { r.URL.RawQuery = "z=a+b&b=%C3%A9%2F&a=2&a=1&empty" },
		"odd headers":    func(r *http.Request) { r.Header["X-Tenant"] = []string{"a   b", "c"} },
		"default port":   func(r *http.Request) { r.Host = "xray.us-west-2.amazonaws.com:80" },
		"signed before":  func(r *http.Request) { assert.NoError(t, signer.Sign(r)) },
	} {
		t.Run(name, func(t *testing.T) {
			req, id := w.spanRequest(t)
			change(req)
			delivery, err := w.send(t, signer.Transport(nil), req, id)
			require.NoError(t, err)
			assert.Equal(t, aws.RoleARN, delivery.Caller.ARN)
			assert.NotEmpty(t, delivery.Header.Get("Content-Length"))
		})
	}
	assert.Equal(t, 1, w.account.Credentials.Requests())
}

func TestABodyChangedAfterSigningIsRefused(t *testing.T) {
	w := newWorld(t)
	req, _ := w.spanRequest(t)
	require.NoError(t, w.xraySigner(t, sigv4.AssumeRole{}).Sign(req))
	other, _ := w.spanRequest(t)
	req.Body = other.Body

	resp, err := w.services.Client().Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, []string{"SignatureDoesNotMatch"}, w.services.Refusals())
}

func TestAssumeRoleSendsSessionNameAndExternalID(t *testing.T) {
	w := newWorld(t)
	w.account.AddRole(aws.Role{ARN: writerRole, ExternalID: "telemetry"})

	_, err := w.sendSpans(t, w.xraySigner(t, sigv4.AssumeRole{ARN: writerRole}))
	require.ErrorContains(t, err, "AccessDenied")
	require.ErrorContains(t, err, "assume_role.external_id")

	delivery, err := w.sendSpans(t, w.xraySigner(t, sigv4.AssumeRole{ARN: writerRole, SessionName: "otel-1", ExternalID: "telemetry"}))
	require.NoError(t, err)
	assert.Equal(t, writerRole, delivery.Caller.ARN)
	assert.Equal(t, "otel-1", delivery.Caller.Name)
}

// The STS stand-in refuses a call that is signed for another region.
func TestTheRegionOfSTS(t *testing.T) {
	const here, elsewhere = "us-west-2", "eu-west-1"
	for name, c := range map[string]struct{ stsRegion, region, variable, host string }{
		"sts_region": {here, elsewhere, elsewhere, elsewhere},
		"region":     {"", here, elsewhere, elsewhere},
		"AWS_REGION": {"", "", here, elsewhere},
		"the host":   {"", "", "", here},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.account.AddRole(aws.Role{ARN: writerRole})
			rig.Isolate(t, append(w.account.ECSOnEC2Env(), "AWS_REGION="+c.variable)...)
			signer, err := sigv4.New(sigv4.Config{Region: c.region, AssumeRole: sigv4.AssumeRole{ARN: writerRole, STSRegion: c.stsRegion}})
			require.NoError(t, err)
			req, _ := w.spanRequest(t)
			req.Host = "xray." + c.host + ".amazonaws.com"
			require.NoError(t, signer.Sign(req))
		})
	}
}

// webIdentity returns a role that trusts a cluster, and a JWT that assumes it.
func webIdentity(t *testing.T, w world) (role sigv4.AssumeRole, token string) {
	t.Helper()
	cluster := issuer.Start(issuer.Options{})
	t.Cleanup(cluster.Close)
	w.account.AddRole(aws.Role{ARN: writerRole, WebIdentity: cluster})
	role = sigv4.AssumeRole{ARN: writerRole, SessionName: "pod-7", WebIdentityTokenFile: filepath.Join(t.TempDir(), "token")}
	return role, cluster.Mint(issuer.Token{Subject: "system:serviceaccount:otel:collector", Audience: []string{aws.WebIdentityAudience}})
}

func TestAWebIdentityTokenFileMayAppearLateAndBeUntidy(t *testing.T) {
	w := newWorld(t)
	role, token := webIdentity(t, w)
	signer := w.xraySigner(t, role)
	_, err := w.sendSpans(t, signer)
	require.ErrorContains(t, err, "does not exist")

	require.NoError(t, os.WriteFile(role.WebIdentityTokenFile, []byte("\uFEFF"+token+" \r\n"), 0o600))
	eventually(t, "a delivery", func() bool {
		delivery, _ := w.sendSpans(t, signer)
		return delivery.Caller.Name == "pod-7"
	})
	assert.Zero(t, w.account.Credentials.Requests(), "the task's credentials are not needed")
}

func TestAWebIdentityTokenFollowsNoRedirect(t *testing.T) {
	w, other := newWorld(t), newWorld(t)
	role, token := webIdentity(t, w)
	require.NoError(t, os.WriteFile(role.WebIdentityTokenFile, []byte(token), 0o600))
	w.account.STS.Fail(kit.Redirect(http.StatusTemporaryRedirect, other.account.URL))

	_, err := w.sendSpans(t, w.xraySigner(t, role))
	require.ErrorContains(t, err, "307")
	assert.Zero(t, other.account.STS.Requests())
}

func TestARefusalNamesTheScopeAndHidesTheSessionToken(t *testing.T) {
	w := newWorld(t)
	req, _ := w.spanRequest(t)
	req.URL.Path = "/v1/logs"
	_, err := w.send(t, w.xraySigner(t, sigv4.AssumeRole{}).Transport(nil), req, "")
	require.ErrorContains(t, err, "Credential should be scoped to")
	require.ErrorContains(t, err, `service "xray" in region "us-west-2"`)
	assert.Empty(t, rig.Leaks(err.Error(), w.account.Secrets()))
}

func TestRejectedKeysAreReadAgainFromTheCredentialsFile(t *testing.T) {
	w := newWorld(t)
	path := filepath.Join(t.TempDir(), "credentials")
	save := func(lifetime time.Duration) {
		s := w.account.NewSession(writerRole, lifetime)
		text := "[default]\naws_access_key_id=" + s.AccessKeyID + "\naws_secret_access_key=" + s.SecretAccessKey + "\naws_session_token=" + s.Token
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	}
	save(-time.Minute)
	signer := w.xraySigner(t, sigv4.AssumeRole{}, "AWS_SHARED_CREDENTIALS_FILE="+path)
	_, err := w.sendSpans(t, signer)
	require.ErrorContains(t, err, "ExpiredToken")

	save(time.Hour)
	eventually(t, "a delivery", func() bool {
		delivery, _ := w.sendSpans(t, signer)
		return delivery.Caller.ARN == writerRole
	})
}

func TestABadPayloadReachesTheCallerAsAResponse(t *testing.T) {
	w := newWorld(t)
	req, _ := w.spanRequest(t)
	req.Header.Set("Content-Encoding", "br")
	resp, err := w.xraySigner(t, sigv4.AssumeRole{}).Transport(nil).RoundTrip(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	assert.Equal(t, http.StatusBadRequest, resp.StatusCode)
	assert.JSONEq(t, `{"message": "unsupported content encoding \"br\""}`, string(body))
}

func TestAnInstanceRoleOutlastsAnOutageOfTheMetadataService(t *testing.T) {
	w := newWorld(t)
	rig.Isolate(t, w.account.EC2Env()...)
	signer, err := sigv4.New(sigv4.Config{Service: "xray", Region: w.account.Region})
	require.NoError(t, err)
	session := w.account.RotateSession(3 * time.Second)
	sign := func() {
		req, _ := w.spanRequest(t)
		require.NoError(t, signer.Sign(req))
		require.Contains(t, req.Header.Get("Authorization"), session.AccessKeyID)
	}
	sign()
	w.account.IMDS.Fail(kit.Answer(http.StatusNotFound, "text/plain", ""))
	eventually(t, "a moment well past the stated expiry", func() bool {
		sign()
		return time.Since(session.Expires) > 2*time.Second
	})
	assert.Positive(t, w.account.IMDS.Faulted())
}
