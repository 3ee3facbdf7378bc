//go:build unix

package launch

import (
	"encoding/json"
	"net/http"
	"path"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// shortLife leaves a loaded machine a few seconds between getting a token and using it.
const shortLife = 10 * time.Second

func TestExecChildOutlivesSeveralTokens(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	w.db.SetTokenRules(databricks.TokenRules{MaxLifetime: shortLife})
	p := w.start(w.command("exec", "--", "sdkclient"))

	w.outlive(shortLife, func() { require.Equal(t, w.setup.ClientID, p.ask()) })

	require.NoError(t, p.input.Close())
	assert.Zero(t, p.exitCode())
	assert.Empty(t, p.log())
}

func startMetadataService(w *world) (p *process, request func() *http.Request) {
	p = w.start(w.command("exec", "--", "sh", "-c", `echo "$DATABRICKS_METADATA_SERVICE_URL"; exec cat`))
	url := p.line()
	return p, func() *http.Request {
		req, err := http.NewRequestWithContext(w.t.Context(), http.MethodGet, url, nil)
		require.NoError(w.t, err)
		req.Header = metadataHeader(w.db.URL)
		return req
	}
}

func TestMetadataServiceAnswersOnlyItsOwnChild(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p, request := startMetadataService(w)
	assert.Equal(t, "127.0.0.1", request().URL.Hostname())

	got := send(t, request())
	assert.WithinRange(t, time.Unix(got.token(t).ExpiresOn, 0), time.Now().Add(time.Minute), time.Now().Add(2*time.Minute),
		"the SDKs come back soon, yet Python's 40 s margin leaves time to use it")
	assert.Equal(t, "no-store", got.header.Get("Cache-Control"))

	for name, c := range map[string]struct {
		change func(*http.Request)
		status int
	}{
		"localhost":       {func(r *http.Request) { r.Host = "localhost:" + r.URL.Port() }, http.StatusOK},
		"host with slash": {func(r *http.Request) { r.Header.Set("X-Databricks-Host", w.db.URL+"/") }, http.StatusOK},
		"no secret":       {func(r *http.Request) { r.URL.Path = "/" }, http.StatusUnauthorized},
		"cut secret":      {func(r *http.Request) { r.URL.Path = r.URL.Path[:10] }, http.StatusUnauthorized},
		"foreign Host":    {func(r *http.Request) { r.Host = "app.example:" + r.URL.Port() }, http.StatusForbidden},
		"Origin":          {func(r *http.Request) { r.Header.Set("Origin", "null") }, http.StatusForbidden},
		"POST":            {func(r *http.Request) { r.Method = http.MethodPost }, http.StatusMethodNotAllowed},
		"version 2":       {func(r *http.Request) { r.Header.Set("X-Databricks-Metadata-Version", "2") }, http.StatusBadRequest},
		"no workspace":    {func(r *http.Request) { r.Header.Del("X-Databricks-Host") }, http.StatusBadRequest},
		"other workspace": {func(r *http.Request) { r.Header.Set("X-Databricks-Host", w.db.Account.URL) }, http.StatusBadRequest},
	} {
		req := request()
		c.change(req)
		got := send(t, req)
		assert.Equal(t, c.status, got.status, name)
		assert.True(t, json.Valid([]byte(got.body)), name)
		if c.status != http.StatusOK {
			w.assertNoLeaks(got.body)
		}
	}
	assert.Contains(t, p.log(), "but this run serves "+w.db.URL)
	assert.NotContains(t, p.log(), path.Base(request().URL.Path))

	_, another := startMetadataService(w)
	assert.NotEqual(t, request().URL.Path, another().URL.Path, "each run has its own secret")

	require.NoError(t, p.input.Close())
	assert.Zero(t, p.exitCode())
}

func TestMetadataServiceReportsALostPolicyOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	w.db.SetTokenRules(databricks.TokenRules{MaxLifetime: 4 * time.Second})
	w.db.Token.Fail(kit.Fault{Status: http.StatusServiceUnavailable, Times: 1})
	p, request := startMetadataService(w)
	assert.Empty(t, p.log(), "a transient error at the start is waited out")

	w.db.RemovePolicy(w.setup.Policy)
	awaitStatus(t, http.StatusForbidden, request)
	assert.Regexp(t, `^\{"error_code":"FORBIDDEN","message":".*federation policy`, send(t, request()).body)
	w.db.AddPolicy(w.setup.Policy)
	awaitStatus(t, http.StatusOK, request)

	p.awaitLog("fault ended")
	assert.Equal(t, 1, strings.Count(p.log(), "warning"), p.log())
}

func (a answer) token(t *testing.T) (token metadataToken) {
	t.Helper()
	require.Equal(t, http.StatusOK, a.status, a.body)
	require.NoError(t, json.Unmarshal([]byte(a.body), &token))
	return token
}

func TestMetadataServiceReplacesARevokedToken(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p, request := startMetadataService(w)
	first := send(t, request()).token(t)

	w.db.RevokeTokens(databricks.InvalidAccessToken403)
	for end := time.Now().Add(patience); send(t, request()).token(t).Secret == first.Secret; time.Sleep(100 * time.Millisecond) {
		require.True(t, time.Now().Before(end), "the token was never replaced")
	}
	assert.Equal(t, 1, w.db.Rejections())
	assert.Len(t, w.db.Issued(), 2)
	assert.Empty(t, p.log())
}

func TestMetadataServiceAnswersWhileTheTokenEndpointHangs(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	p, request := startMetadataService(w)
	w.db.Token.Fail(kit.Fault{Delay: time.Hour})
	w.db.RevokeTokens(databricks.Expired401)

	got := send(t, request())
	assert.Equal(t, http.StatusServiceUnavailable, got.status)
	assert.Regexp(t, `^\{"error_code":"SERVICE_UNAVAILABLE","message":".*within 8s`, got.body)
	assert.Contains(t, p.log(), "no token came within 8s")
}

func awaitStatus(t *testing.T, status int, request func() *http.Request) {
	t.Helper()
	for end := time.Now().Add(patience); send(t, request()).status != status; time.Sleep(50 * time.Millisecond) {
		require.True(t, time.Now().Before(end), "the status never became %d", status)
	}
}

func TestSignalsPassThrough(t *testing.T) {
	t.Parallel()
	for _, flag := range []string{"--static=false", "--static"} {
		w := newWorld(t, databricks.Options{})
		p := w.start(w.command("exec", flag, "signalecho"))
		require.Equal(t, "ready", p.line())
		for _, sig := range []syscall.Signal{syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM} {
			require.NoError(t, p.Process.Signal(sig))
			require.Equal(t, sig.String(), p.line())
		}
		assert.Equal(t, 7, p.exitCode())
	}
}
