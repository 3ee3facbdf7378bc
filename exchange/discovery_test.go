package exchange

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDiscover(t *testing.T) {
	const (
		console        = "https://accounts.cloud.databricks.com"
		workspaceToken = testHost + "/oidc/v1/token"
		accountToken   = testHost + "/oidc/accounts/acc/v1/token"
		accountServer  = "/oidc/accounts/acc" + serverDocumentPath
	)
	type documents = map[string]string
	tests := map[string]struct {
		host, accountID string
		documents       documents
		want            Discovery
		fails           string
	}{
		"no discovery": {want: Discovery{TokenURL: workspaceToken, DefaultAudience: workspaceToken}},
		"workspace with an account id": {
			accountID: "acc", want: Discovery{TokenURL: workspaceToken, AccountID: "acc", DefaultAudience: workspaceToken},
		},
		"workspace": {
			documents: documents{
				hostDocumentPath:             `{"oidc_endpoint":"https://ws.example/oidc/","workspace_id":"9","token_federation_default_oidc_audiences":["first","second"]}`,
				"/oidc" + serverDocumentPath: `{"token_endpoint":"https://WS.example:443/oidc/v2/token"}`,
			},
			want: Discovery{TokenURL: "https://WS.example:443/oidc/v2/token", WorkspaceID: "9", DefaultAudience: "first"},
		},
		"account console": {
			host: console, accountID: "acc",
			want: Discovery{TokenURL: console + "/oidc/accounts/acc/v1/token", AccountID: "acc", DefaultAudience: "acc"},
		},
		"unified": {
			documents: documents{hostDocumentPath: `{"oidc_endpoint":"https://ws.example/oidc/accounts/{account_id}","account_id":"acc"}`},
			want:      Discovery{TokenURL: accountToken, AccountID: "acc", DefaultAudience: "acc"},
		},
		"unified with no host document": {
			accountID: "acc", documents: documents{accountServer: `{"token_endpoint":"` + accountToken + `"}`},
			want: Discovery{TokenURL: accountToken, AccountID: "acc", DefaultAudience: "acc"},
		},
		"unified with no account id": {documents: documents{hostDocumentPath: `{"host_type":"UNIFIED"}`}, fails: "set account_id"},
		"root elsewhere":             {documents: documents{hostDocumentPath: `{"oidc_endpoint":"https://other.example/oidc"}`}, fails: "not on the configured host"},
		"endpoint elsewhere": {
			documents: documents{"/oidc" + serverDocumentPath: `{"token_endpoint":"https://ws.example@other.example/token"}`},
			fails:     "not on the configured host",
		},
		"endpoint on another port": {
			documents: documents{"/oidc" + serverDocumentPath: `{"token_endpoint":"https://ws.example:8443/token"}`},
			fails:     "not on the configured host",
		},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			w.documents = map[string]http.HandlerFunc{}
			for path, body := range tt.documents {
				w.documents[path] = answerWith(200, body)
			}
			cfg := Config{WorkspaceURL: testHost, AccountID: tt.accountID, Transport: w}
			if tt.host != "" {
				cfg.WorkspaceURL = tt.host
			}
			got, err := Discover(t.Context(), cfg)
			if tt.fails != "" {
				require.ErrorContains(t, err, tt.fails)
				assert.NotContains(t, w.urls[len(w.urls)-1], "other.example")
				return
			}
			require.NoError(t, err)
			assert.Equal(t, tt.want, got)
		})
	}
}

func TestTransientDiscoveryErrorNeverChangesTheAudience(t *testing.T) {
	for name, broken := range map[string]http.HandlerFunc{
		"outage":   outage,
		"blocked":  answerWith(403, "blocked"),
		"redirect": answerWith(302, "", "Location", "/login.html"),
		"page":     answerWith(200, "<html>Sign in"),
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.documents = map[string]http.HandlerFunc{hostDocumentPath: broken}
				source := w.source(t)
				assert.Empty(t, w.urls, "discovery is lazy")
				_ = mustFail(t, source, Destination{})

				w.set(func() {
					w.documents[hostDocumentPath] = answerWith(200, `{"token_federation_default_oidc_audiences":["announced"]}`)
				})
				time.Sleep(200 * time.Second)
				require.Equal(t, 2, w.exchanges())
				assert.Equal(t, []string{"announced", "announced"}, w.audiences)
				assert.Len(t, w.urls, 5, "the failure, two documents once, and two exchanges")
			})
		})
	}
}

type ownAudience struct{ *world }

func (ownAudience) DefaultAudience() string { return "own" }

func TestAudienceOrder(t *testing.T) {
	w := newWorld()
	for want, tt := range map[string]struct {
		cfg      Config
		provider SubjectTokenProvider
	}{
		"configured":                {Config{Audience: " configured "}, ownAudience{w}},
		"own":                       {Config{}, ownAudience{w}},
		testHost + "/oidc/v1/token": {w.config(), w},
	} {
		got, err := Audience(t.Context(), tt.cfg, tt.provider)
		require.NoError(t, err)
		assert.Equal(t, want, got)

		tt.cfg.WorkspaceURL, tt.cfg.Transport = testHost, w
		source, err := New(tt.cfg, tt.provider)
		require.NoError(t, err)
		mustToken(t, source)
		source.Close()
		assert.Equal(t, want, w.audiences[len(w.audiences)-1])
	}
}

type issuedInAdvance struct{ *world }

func (issuedInAdvance) IgnoresAudience() bool { return true }

func TestTheHostDocumentBlocksNothingThatDoesNotNeedIt(t *testing.T) {
	hang := func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }
	for name, broken := range map[string]http.HandlerFunc{
		"redirect": answerWith(303, "", "Location", "/login.html"), "outage": outage, "blocked": answerWith(403, ""),
		"page": answerWith(200, "<html>"), "hang": hang,
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.documents = map[string]http.HandlerFunc{hostDocumentPath: broken}
				start := time.Now()
				mustToken(t, w.source(t, func(c *Config) { c.Audience = "set" }))
				assert.LessOrEqual(t, time.Since(start), optionalWait)
				mustToken(t, w.granted(t, ClientSecret("s")))
				for _, provider := range []SubjectTokenProvider{ownAudience{w}, issuedInAdvance{w}} {
					source, err := New(w.config(), provider)
					require.NoError(t, err)
					_, err = source.TokenFor(t.Context(), Destination{Table: testTable})
					require.NoError(t, err)
					source.Close()
				}
				endpoint, err := DiscoverEndpoint(t.Context(), w.config())
				require.NoError(t, err)
				assert.Equal(t, testHost+"/oidc/v1/authorize", endpoint.AuthURL)
			})
		})
	}
}

func TestTheHostDocumentIsBlamedWhenItWasNeededAfterAll(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.documents, w.onToken = map[string]http.HandlerFunc{hostDocumentPath: outage}, http.NotFound
		source := w.source(t, func(c *Config) { c.WorkspaceURL, c.Audience = testHost, "set" })
		for _, to := range []Destination{{}, {Table: testTable}} {
			failure := mustFail(t, source, to)
			assert.True(t, failure.Temporary())
			assert.Contains(t, failure.Error(), hostDocumentPath)
			time.Sleep(time.Minute)
		}
		w.set(func() {
			w.onToken, w.documents[hostDocumentPath] = nil, answerWith(200, `{"host_type":"unified","account_id":"acc"}`)
		})
		time.Sleep(time.Minute)
		mustToken(t, source)
		assert.Equal(t, testHost+"/oidc/accounts/acc/v1/token", w.urls[len(w.urls)-1])
	})
}
