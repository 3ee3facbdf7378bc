package exchange

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/internal/fault"
)

func (w *world) granted(t *testing.T, grantor Grantor) *Source {
	t.Helper()
	source, err := NewFromGrant(w.config(), grantor)
	require.NoError(t, err)
	t.Cleanup(source.Close)
	return source
}

type grantorFunc func(GrantRequest) (*oauth2.Token, error)

func (f grantorFunc) Grant(_ context.Context, request GrantRequest) (*oauth2.Token, error) {
	return f(request)
}

func TestASecretFileIsReadForEachToken(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret")
	inBubble(t, func(t *testing.T, w *world) {
		w.onToken = func(rw http.ResponseWriter, r *http.Request) {
			id, secret, _ := r.BasicAuth()
			answerWith(200, fmt.Sprintf(`{"access_token":"%s:%s","expires_in":3600}`, id, secret))(rw, r)
		}
		require.NoError(t, os.WriteFile(path, []byte("\uFEFF first\r\n"), 0o600))
		source := w.granted(t, ClientSecretFile(path))
		assert.Equal(t, testClientID+":first", mustToken(t, source).Secret())

		require.NoError(t, os.WriteFile(path, []byte("\xff\xfe2\x00n\x00d\x00\n\x00"), 0o600))
		assert.Zero(t, useFor(t, source, time.Hour))
		assert.Equal(t, testClientID+":2nd", mustToken(t, source).Secret())
		require.Equal(t, 2, w.exchanges())
		assert.Equal(t, "grant_type=client_credentials&scope=all-apis", w.forms[0].Encode())

		_, err := source.TokenFor(t.Context(), Destination{Table: testTable})
		require.NoError(t, err)
		assert.Equal(t, "api://databricks/workspaces/42/zerobusDirectWriteApi", w.forms[2].Get("resource"))
		assert.Contains(t, w.forms[2].Get("authorization_details"), testTable)
	})
}

func TestASecretsFailuresAreExplainedLikeAnExchanges(t *testing.T) {
	echo := func(w http.ResponseWriter, r *http.Request) {
		answerWith(400, "bad secret-value in "+r.Header.Get("Authorization"))(w, r)
	}
	tests := map[string]struct {
		answer http.HandlerFunc
		table  string
		kind   Kind
		says   string
	}{
		"wrong secret": {answerWith(401, `{"error":"invalid_client"}`), "", KindRefused, "has not expired"},
		"echo":         {echo, "", KindRefused, "bad [redacted] in Basic [redacted]"},
		"scope":        {answerWith(403, `{"error":"access_denied","error_description":"Scopes 'all-apis' are not"}`), "", KindRefused, "set scopes"},
		"table":        {answerWith(401, `{"error":"invalid_authorization_details"}`), testTable, KindForbidden, "MODIFY"},
		"outage":       {outage, "", KindUnavailable, "try later"},
		"redirect":     {answerWith(307, "", "Location", "https://sso.example/in"), "", KindUnavailable, "never follow"},
		"page":         {answerWith(200, "<html>secret-value"), "", KindUnavailable, "an HTML page"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.onToken = tt.answer
				failure := mustFail(t, w.granted(t, ClientSecret("secret-value")), Destination{Table: tt.table})
				assert.Equal(t, tt.kind, failure.Kind)
				assert.Contains(t, failure.Error(), tt.says)
				assert.NotRegexp(t, "secret-value|policy", failure.Error())
				assert.Equal(t, 1, w.exchanges())
			})
		})
	}
}

func TestAnUnusableSecretIsNotSent(t *testing.T) {
	for says, grantor := range map[string]Grantor{
		"is empty":           ClientSecret(" \n"),
		"more than one line": ClientSecret("id\nsecret-value"),
		"does not exist":     ClientSecretFile(filepath.Join(t.TempDir(), "missing")),
	} {
		w := newWorld()
		failure := mustFail(t, w.granted(t, grantor), Destination{})
		assert.Equal(t, KindNoIdentity, failure.Kind)
		assert.Contains(t, failure.Error(), says)
		assert.Empty(t, w.urls)
	}
	_, err := NewFromGrant(Config{WorkspaceURL: testHost}, ClientSecret("s"))
	require.ErrorContains(t, err, "sp_client_id is missing")
}

func TestASecretsTokenIsTimedByTheServersClock(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.skew = -time.Hour
		w.onToken = answerWith(200, fmt.Sprintf(`{"access_token":%q,"expires_in":3600}`, jwtUntil(time.Now().Add(w.skew+time.Minute), 1)))
		assert.Equal(t, 59*time.Second, time.Until(mustToken(t, w.granted(t, ClientSecret("s"))).Expiry))
	})
}

func TestAGrantorLearnsWhichTokensNotToHandBack(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.granted(t, grantorFunc(func(request GrantRequest) (*oauth2.Token, error) {
			token := fmt.Sprintf("(%s/%s)", request.Current.Secret(), request.Rejected.Secret())
			return &oauth2.Token{AccessToken: token, Expiry: time.Now().Add(time.Hour)}, nil
		}))
		var sent []string
		require.NoError(t, source.Send(t.Context(), Destination{}, func(token Token) (Reply, error) {
			sent = append(sent, token.Secret())
			return Reply{Status: []int{401, 200}[len(sent)-1]}, nil
		}))
		assert.Equal(t, []string{"(/)", "(/(/))"}, sent)
		assert.Zero(t, useFor(t, source, 56*time.Minute))
		assert.Equal(t, "((/(/))/(/))", mustToken(t, source).Secret())
		assert.Empty(t, w.urls, "a Grantor that asks for no endpoint causes no discovery")
	})
}

func TestAGrantorsOwnErrorKeepsItsMeaning(t *testing.T) {
	ended := errors.New("sign in again")
	for kind, cause := range map[Kind]error{KindNoIdentity: ended, KindUnavailable: fault.Temporary(ended)} {
		failure := mustFail(t, newWorld().granted(t, grantorFunc(func(GrantRequest) (*oauth2.Token, error) { return nil, cause })), Destination{})
		assert.Equal(t, kind, failure.Kind)
		assert.ErrorIs(t, failure, ended)
	}
}

func TestTheTokenSourceHasNoCacheOfItsOwn(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		source := w.source(t)
		tokens := source.TokenSource(t.Context())
		first, err := tokens.Token()
		require.NoError(t, err)
		assert.Equal(t, &oauth2.Token{AccessToken: "token-1", TokenType: "Bearer", Expiry: mustToken(t, source).UsableUntil}, first)

		time.Sleep(200 * time.Second)
		second, err := tokens.Token()
		require.NoError(t, err)
		assert.True(t, first.Valid())
		assert.Equal(t, "token-2", second.AccessToken)
	})
}
