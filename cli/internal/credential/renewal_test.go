package credential

import (
	"fmt"
	"net/http"
	"net/http/httptrace"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/providers"
)

// newPersonsWorld has a person who has just signed in.
func newPersonsWorld(t *testing.T) (*world, databricksLogin) {
	t.Helper()
	w := newWorld(t)
	w.cfg.Identity = providers.Config{Provider: providers.DatabricksLogin}
	login := w.run().kind().(databricksLogin)
	disk, id, err := login.auth.store(login).open()
	require.NoError(t, err)
	first := &oauth2.Token{AccessToken: "first", RefreshToken: "unspent", Expiry: time.Now().Add(time.Hour)}
	require.NoError(t, disk.Update(t.Context(), func(c cache.Contents) {
		c.SignIns[id] = withToken(cache.SignIn{AccountID: "me"}, login.host.URL+"/oidc/v1/token", first, true)
	}))
	return w, login
}

// newSignedInWorld has a person whose cached token is due for an early refresh.
func newSignedInWorld(t *testing.T) (*world, databricksLogin) {
	t.Helper()
	w, login := newPersonsWorld(t)
	w.token(t, Request{})
	time.Sleep(56 * time.Minute)
	return w, login
}

func TestARenewalThatWasSentIsWaitedForAndStored(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, login := newSignedInWorld(t)
		w.fail(func(answer http.ResponseWriter, req *http.Request) {
			httptrace.ContextClientTrace(req.Context()).GotConn(httptrace.GotConnInfo{})
			time.Sleep(5 * earlyRefreshWait)
			answer.Header().Set("Content-Type", "application/json")
			fmt.Fprint(answer, `{"access_token":"second","refresh_token":"next","expires_in":3600}`)
		})
		w.token(t, Request{})
		_, state, err := login.load(t.Context())
		require.NoError(t, err)
		assert.Equal(t, "next", state.RefreshToken)
		got, _ := w.token(t, Request{})
		assert.Equal(t, "second", got)
		assert.Equal(t, 1, w.attempts)
	})
}

func TestAHostThatCannotBeReachedDoesNotHoldUpAUsableToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, _ := newSignedInWorld(t)
		w.fail(silence)
		got, took := w.token(t, Request{})
		assert.Equal(t, "first", got)
		assert.Equal(t, earlyRefreshWait, took)
	})
}

func TestEntraIsNotRenewedWhileAnotherProcessRenewsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		w.cfg.Identity = providers.Config{Provider: providers.AzureLogin, Azure: providers.AzureConfig{TenantID: "contoso.com", ClientID: "app"}}
		login := entraLogin{w.run()}
		unlock, err := login.auth.store(login).lock(t.Context())
		require.NoError(t, err)
		defer unlock()
		provider, err := login.provider()
		require.NoError(t, err)
		_, err = provider.SubjectToken(t.Context(), "")
		require.ErrorIs(t, err, cache.ErrBusy)
		assert.True(t, fault.IsTemporary(err))
	})
}

func TestOnlyAnAnswerThatBlamesTheTokenReplacesIt(t *testing.T) {
	narrow := func(answer http.ResponseWriter, _ *http.Request) {
		http.Error(answer, "Provided OAuth token does not have required scopes: scim", http.StatusForbidden)
	}
	for name, c := range map[string]struct {
		me, models http.HandlerFunc
		want       string
	}{
		"alive":                   {status(200, 0), status(401, 0), "1"},
		"revoked":                 {status(401, 0), status(200, 0), "2"},
		"a narrow scope":          {narrow, narrow, "1"},
		"a narrow, revoked one":   {narrow, status(401, 0), "2"},
		"an outage":               {status(503, 0), status(503, 0), "1"},
		"a host that is too slow": {silence, silence, "1"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t)
				w.apis = map[string]http.HandlerFunc{"/api/2.0/preview/scim/v2/Me": c.me, "/ai-gateway/anthropic/v1/models": c.models}
				w.token(t, Request{})
				time.Sleep(time.Second)
				got, took := w.token(t, Request{Verify: true})
				assert.Equal(t, c.want, got)
				assert.LessOrEqual(t, took, verifyWait)
			})
		})
	}
}

func TestACheckFindsTheTokenThatAnotherCommandRenewed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, _ := newPersonsWorld(t)
		token, err := w.run().Cached(t.Context(), Request{})
		require.NoError(t, err)
		assert.Equal(t, "first", string(token.Secret))

		_, err = w.run().Cached(t.Context(), Request{To: exchange.Destination{Table: "main.otel.app_otel_spans"}})
		require.ErrorContains(t, err, "no usable token")
		time.Sleep(59 * time.Minute)
		_, err = w.run().Cached(t.Context(), Request{})
		require.ErrorContains(t, err, "no usable token")
		assert.Zero(t, w.attempts)
	})
}
