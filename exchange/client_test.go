package exchange

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/internal/fault"
)

func TestExchangeForm(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.fixedJWT = jwtUntil(time.Now().Add(time.Hour), 1)
		mustToken(t, w.source(t))
		mustToken(t, w.source(t, func(c *Config) { c.ClientID, c.Scopes = `""`, []string{" sql", "unity-catalog "} }))

		assert.Equal(t, url.Values{
			"grant_type":         {"urn:ietf:params:oauth:grant-type:token-exchange"},
			"subject_token":      {w.fixedJWT},
			"subject_token_type": {"urn:ietf:params:oauth:token-type:jwt"},
			"scope":              {"all-apis"},
			"client_id":          {testClientID},
		}, w.forms[0])
		assert.NotContains(t, w.forms[1], "client_id")
		assert.Equal(t, "sql unity-catalog", w.forms[1].Get("scope"))
	})
}

func TestZerobusScope(t *testing.T) {
	const zerobus = "7.zerobus.us-east-1.cloud.databricks.com:443"
	tests := map[string]struct{ workspaceURL, configured, host, want string }{
		"setting":   {testHost + "?o=42", "5", zerobus, "5"},
		"host name": {testHost + "?o=42", "", zerobus, "7"},
		"?o=":       {testHost + "?o=42", "", "localhost:4317", "42"},
		"discovery": {testHost, "", "localhost:4317", "9"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			w.documents = map[string]http.HandlerFunc{hostDocumentPath: answerWith(200, `{"workspace_id":9}`)}
			source := w.source(t, func(c *Config) { c.WorkspaceURL, c.WorkspaceID = tt.workspaceURL, tt.configured })
			_, err := source.TokenFor(t.Context(), Destination{Table: `my-cat.s."t"`, Host: tt.host})
			require.NoError(t, err)

			assert.Equal(t, "api://databricks/workspaces/"+tt.want+"/zerobusDirectWriteApi", w.forms[0].Get("resource"))
			assert.JSONEq(t, `[
				{"type":"unity_catalog_privileges","privileges":["USE CATALOG"],"object_type":"CATALOG","object_full_path":"my-cat"},
				{"type":"unity_catalog_privileges","privileges":["USE SCHEMA"],"object_type":"SCHEMA","object_full_path":"my-cat.s"},
				{"type":"unity_catalog_privileges","privileges":["SELECT","MODIFY"],"object_type":"TABLE",
				 "object_full_path":"my-cat.s.\"t\"","operations":["zerobuswrite"]}]`, w.forms[0].Get("authorization_details"))
		})
	}
}

func TestZerobusNeedsAFullNameAndAWorkspaceID(t *testing.T) {
	w := newWorld()
	source := w.source(t, func(c *Config) { c.WorkspaceURL = testHost })
	require.ErrorContains(t, mustFail(t, source, Destination{Table: "spans"}), "catalog.schema.table")
	require.ErrorContains(t, mustFail(t, source, Destination{Table: testTable}), "set workspace_id")
	assert.Empty(t, w.forms)
}

func TestExpiryIsTheEarliestOfThree(t *testing.T) {
	const seconds = time.Second
	tests := map[string]struct {
		subject, access, skew time.Duration
		expiresIn             string
		want                  time.Duration
	}{
		"subject":             {subject: 300 * seconds, access: time.Hour, expiresIn: "3600", want: 300 * seconds},
		"access token":        {subject: time.Hour, access: 200 * seconds, expiresIn: "3600", want: 200 * seconds},
		"expires_in":          {subject: time.Hour, access: time.Hour, expiresIn: "100", want: 100 * seconds},
		"expires_in as text":  {subject: time.Hour, expiresIn: `"100"`, want: 100 * seconds},
		"no expires_in":       {subject: time.Hour, expiresIn: "null", want: time.Hour},
		"nothing says":        {expiresIn: "null", want: 5 * time.Minute},
		"local clock is slow": {subject: 300 * seconds, skew: 10 * time.Minute, expiresIn: "3600", want: 299 * seconds},
		"local clock is fast": {subject: 300 * seconds, skew: -10 * time.Minute, expiresIn: "3600", want: 299 * seconds},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				withLife := func(life time.Duration) string {
					if life == 0 {
						return makeJWT("ES256", `{}`)
					}
					return jwtUntil(time.Now().Add(tt.skew+life), 0)
				}
				w.skew, w.fixedJWT = tt.skew, withLife(tt.subject)
				w.onToken = answerWith(200, fmt.Sprintf(`{"access_token":%q,"expires_in":%s}`, withLife(tt.access), tt.expiresIn))
				assert.Equal(t, tt.want, time.Until(mustToken(t, w.source(t)).Expiry))
			})
		})
	}
}

func TestTokenEndpointFailures(t *testing.T) {
	grantError := func(description string) http.HandlerFunc {
		return answerWith(400, `{"error":"invalid_grant","request_id":"r-1","error_description":"`+description+`"}`)
	}
	echo := func(w http.ResponseWriter, r *http.Request) {
		answerWith(400, "bad token\x1b[2J\n"+r.PostForm.Get("subject_token"))(w, r)
	}
	const presented = `Presented iss="https://idp.example" sub="job" aud="dbx"`
	tests := map[string]struct {
		answer   http.HandlerFunc
		clientID string
		table    string
		kind     Kind
		says     []string
	}{
		"no policy":      {grantError("TOKEN_INVALID"), testClientID, "", KindRefused, []string{presented, "r-1", "give service principal " + testClientID}},
		"no client id":   {grantError("TOKEN_INVALID"), "", "", KindRefused, []string{presented, "set sp_client_id"}},
		"numeric id":     {grantError("TOKEN_INVALID"), "12345", "", KindRefused, []string{"application id (a UUID)"}},
		"audience":       {grantError("TOKEN_AUDIENCE_INVALID"), testClientID, "", KindRefused, []string{presented, "policy's audiences"}},
		"subject":        {grantError("TOKEN_SUBJECT_INVALID"), testClientID, "", KindRefused, []string{presented, "policy's subject"}},
		"client":         {answerWith(401, `{"error":"invalid_client"}`), testClientID, "", KindRefused, []string{"application id"}},
		"scope":          {answerWith(403, `{"error":"access_denied","error_description":"Scopes 'all-apis' are not"}`), testClientID, "", KindRefused, []string{"set scopes"}},
		"access list":    {answerWith(403, `{"error_code":403,"message":"Source IP is blocked"}`), testClientID, "", KindRefused, []string{"Source IP is blocked", "IP access list"}},
		"table":          {answerWith(401, `{"error":"invalid_authorization_details"}`), testClientID, testTable, KindForbidden, []string{"table " + testTable + " is missing", "MODIFY"}},
		"echoed JWT":     {echo, testClientID, "", KindRefused, []string{"bad token [2J [redacted]"}},
		"not Databricks": {http.NotFound, testClientID, "", KindConfig, []string{"HTTP 404", "workspace_url"}},
		"outage":         {outage, testClientID, "", KindUnavailable, []string{"HTTP 503: TEMPORARILY_UNAVAILABLE: try later"}},
		"redirect":       {answerWith(307, "", "Location", "https://sso.example/in?session=secret-value"), testClientID, "", KindUnavailable, []string{"https://sso.example/in"}},
		"fragment":       {answerWith(302, "", "Location", "https://me:secret-value@sso.example/in#secret-value"), testClientID, "", KindUnavailable, []string{`"https://sso.example/in"`}},
		"HTML":           {answerWith(200, "<!DOCTYPE html><p>Sign in"), testClientID, "", KindUnavailable, []string{"an HTML page"}},
		"empty":          {answerWith(200, ""), testClientID, "", KindUnavailable, []string{"an empty body"}},
		"cut off":        {answerWith(200, `{"access_token":"secret-value`), testClientID, "", KindUnavailable, []string{"cut off"}},
		"oversized":      {answerWith(200, strings.Repeat(" ", 1<<20)+"{}"), testClientID, "", KindUnavailable, []string{"1 MiB"}},
		"no token":       {answerWith(200, `{}`), testClientID, "", KindUnavailable, []string{"no access_token"}},
		"line break":     {answerWith(200, `{"access_token":"secret-value\r\nX: y"}`), testClientID, "", KindUnavailable, []string{"cannot go in a header"}},
		"other type":     {answerWith(200, `{"access_token":"secret-value","token_type":"DPoP"}`), testClientID, "", KindUnavailable, []string{"other than Bearer"}},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.onToken = tt.answer
				failure := mustFail(t, w.source(t, func(c *Config) { c.ClientID = tt.clientID }), Destination{Table: tt.table})
				assert.Equal(t, StageExchange, failure.Stage)
				assert.Equal(t, tt.kind, failure.Kind)
				for _, text := range append(tt.says, "dbxauth: exchange: ", "Fix: ") {
					assert.Contains(t, failure.Error(), text)
				}
				assert.NotRegexp(t, `secret-value|eyJ`, failure.Error())
				assert.Equal(t, 1, w.exchanges(), "no redirect is followed")
			})
		})
	}
}

func TestIdentityFailures(t *testing.T) {
	tests := map[string]struct {
		jwt  string
		err  error
		kind Kind
		says string
	}{
		"lasting":   {err: errors.New("no role"), kind: KindNoIdentity, says: "identity: no role"},
		"transient": {err: fault.Temporary(errors.New("STS is down")), kind: KindUnavailable, says: "STS is down"},
		"leaking":   {err: errors.New("cannot parse " + makeJWT("RS256", `{"a":1}`)), kind: KindNoIdentity, says: "cannot parse [redacted]"},
		"no JWT":    {jwt: "secret-value", kind: KindNoIdentity, says: "not a JWT"},
		"algorithm": {jwt: makeJWT("ES384", `{}`), kind: KindNoIdentity, says: `signed with "ES384"`},
		"too large": {jwt: makeJWT("RS256", `{"a":"`+strings.Repeat("x", 64<<10)+`"}`), kind: KindNoIdentity, says: "64 KiB"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				w.fixedJWT, w.jwtErr = tt.jwt, tt.err
				failure := mustFail(t, w.source(t), Destination{})
				assert.Equal(t, StageIdentity, failure.Stage)
				assert.Equal(t, tt.kind, failure.Kind)
				assert.Contains(t, failure.Error(), tt.says)
				assert.NotRegexp(t, `secret-value|eyJ`, failure.Error())
				assert.Zero(t, w.exchanges())
			})
		})
	}
}

func TestRefusedJWTIsJudgedByTheServersClock(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.fixedJWT, w.onToken = jwtUntil(time.Now().Add(time.Minute), 1), answerWith(400, "TOKEN_INVALID")
		assert.Equal(t, KindRefused, mustFail(t, w.source(t), Destination{}).Kind)
		w.set(func() { w.skew = 10 * time.Minute })
		assert.ErrorContains(t, mustFail(t, w.source(t), Destination{}), "the JWT expired")
	})
}

func TestARefusalThatTheClaimsExplainDoesNotBlameThePolicy(t *testing.T) {
	const now = 946684800 // when a bubble starts
	later := strconv.Itoa(now + 3600)
	for says, claims := range map[string]string{
		"not valid yet":              `{"iss":"https://i","sub":"s","aud":"a","exp":` + later + `,"nbf":` + later + `}`,
		"issued in the future":       `{"iss":"https://i","sub":"s","aud":"a","exp":` + later + `,"iat":` + later + `}`,
		"Fix: the JWT has no iss":    `{"sub":"spiffe://example.org/app"}`,
		"no aud":                     `{"iss":"https://i","sub":"s","exp":` + later + `}`,
		"no exp":                     `{"iss":"https://i","sub":"s","aud":"a"}`,
		"Microsoft Graph":            `{"iss":"https://i","sub":"s","aud":"https://graph.microsoft.com","exp":` + later + `}`,
		"a Databricks token already": `{"iss":"` + testHost + `/oidc","sub":"s","aud":"a","exp":` + later + `}`,
		"issued for another":         `{"iss":"https://i","sub":"s","aud":"b","exp":` + later + `}`,
	} {
		inBubble(t, func(t *testing.T, w *world) {
			w.fixedJWT = makeJWT("ES256", claims)
			w.onToken = answerWith(400, `{"error":"invalid_grant","error_description":"TOKEN_INVALID (Ensure a valid federation policy has been configured)"}`)
			cfg := w.config()
			cfg.Audience = "a"
			source, err := New(cfg, issuedInAdvance{w})
			require.NoError(t, err)
			defer source.Close()
			failure := mustFail(t, source, Destination{})
			assert.Equal(t, KindRefused, failure.Kind)
			assert.Contains(t, failure.Error(), says)
			assert.NotContains(t, failure.Error(), "policy")
		})
	}
}

func TestOneHungRequestCostsSeconds(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.delay = time.Hour
		time.AfterFunc(time.Second, func() { w.set(func() { w.delay = 0 }) })
		start := time.Now()
		mustToken(t, w.source(t))
		assert.Equal(t, 6*time.Second, time.Since(start))
	})
}

func TestMaxBackoffEndsAnOutageSoonAndAddsNoIdleLoad(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		w.onToken = outage
		source := w.source(t, func(c *Config) { c.MaxBackoff = 2 * time.Second })
		_ = mustFail(t, source, Destination{})
		time.Sleep(5 * time.Minute)
		assert.Less(t, w.exchanges(), 20)
		useFor(t, source, time.Minute)
		w.set(func() { w.onToken = nil })
		assert.LessOrEqual(t, useFor(t, source, time.Minute), 2)
	})
}

func TestNothingPrintsTheToken(t *testing.T) {
	source, err := Static(Config{}, " secret-value\r\n")
	require.NoError(t, err)
	token := mustToken(t, source)
	require.Equal(t, "Bearer secret-value", token.Authorization())

	nested := struct{ hidden Token }{token}
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
		printed := fmt.Sprintf(strings.Repeat(verb, 5), token, &token, nested, source, source.Transport(nil))
		assert.NotContains(t, printed, "secret-value", verb)
	}
	marshalled, err := json.Marshal(token)
	require.NoError(t, err)
	assert.NotContains(t, string(marshalled), "secret-value")
}

func TestValidate(t *testing.T) {
	tests := map[string]Config{
		"workspace_url is empty":    {},
		"only over TLS":             {WorkspaceURL: "http://ws.example"},
		"Zerobus host":              {WorkspaceURL: "1.zerobus.us-east-1.cloud.databricks.com"},
		"needs account_id":          {WorkspaceURL: "accounts.cloud.databricks.com"},
		`account_id "a/../b"`:       {WorkspaceURL: testHost, AccountID: "a/../b"},
		`workspace_id "1 2"`:        {WorkspaceURL: testHost, WorkspaceID: "1 2"},
		"timeout is 30ns":           {WorkspaceURL: testHost, Timeout: 30},
		"expiry_buffer is -1m0s: g": {WorkspaceURL: testHost, ExpiryBuffer: -time.Minute},
	}
	for says, cfg := range tests {
		require.ErrorContains(t, cfg.Validate(), says)
	}
	require.NoError(t, Config{WorkspaceURL: "accounts.cloud.databricks.com/?account_id=abc"}.Validate())

	_, err := New(Config{WorkspaceURL: testHost}, nil)
	require.ErrorContains(t, err, "no SubjectTokenProvider")
	_, err = Static(Config{}, "Bearer secret-value")
	require.ErrorContains(t, err, "paste the token alone")
}
