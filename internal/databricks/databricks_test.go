package databricks

import (
	"flag"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestHostsAsPeoplePasteThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "part") }
		name := rapid.StringMatching(`[a-zA-Z][a-z0-9-]{0,9}(\.[a-z0-9]{1,9}){1,3}`).Draw(t, "name")
		query, wrap := pick("", "?o=123", "?x=https://y&o=123"), pick("", " ", "\r\n", "\uFEFF", "\u00a0", `"`)
		raw := wrap + pick("", "https://", "HTTPS://") + name + pick("", ":443") +
			pick("", "/", "/explore/data/", "/api/2.0/otel") + query + pick("", "#job/1", "#100%") + wrap

		got, err := ParseHost(raw)
		require.NoError(t, err)
		require.Equal(t, "https://"+strings.ToLower(name), got.URL)
		require.Equal(t, query != "", got.WorkspaceID == "123")
	})
}

func TestParseHost(t *testing.T) {
	for raw, want := range map[string]Host{
		"http://127.0.0.1:8080/":       {URL: "http://127.0.0.1:8080"},
		"http://[::1]:8080":            {URL: "http://[::1]:8080"},
		"localhost:8443":               {URL: "https://localhost:8443"},
		"u.example/?w=team-a&a=acc-1":  {URL: "https://u.example", WorkspaceID: "team-a", AccountID: "acc-1"},
		"u.example/?w=None":            {URL: "https://u.example"},
		"u.example/?o=x&w=a%0Ab&a=../": {URL: "https://u.example"},
	} {
		got, err := ParseHost(raw)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for raw, says := range map[string]string{
		" ":                          "is empty",
		"http://ws.example":          "only over TLS",
		"https://":                   "not a host name",
		"my workspace":               "not a host name",
		"https://https://ws.example": "not a host name",
		"${DATABRICKS_HOST}":         "not a host name",
		"me:hunter2@ws.example":      "user name or password",
		"me:hunter2%@ws.example":     "user name or password",
	} {
		_, err := ParseHost(raw)
		require.ErrorContains(t, err, says, raw)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestNamesAndIDsFollowTheirGrammar(t *testing.T) {
	host := regexp.MustCompile(`^([a-z0-9_-]+(\.[a-z0-9_-]+)*\.?|\[[0-9a-f:.]+\])(:\d{1,5})?$`)
	id := regexp.MustCompile(`^[\w-]{1,128}$`)
	piece := rapid.SampledFrom([]string{"", "", "", ".", ":", "[", "]", "g", "G", "é", " ", "123456", strings.Repeat("a", 128)})
	rapid.Check(t, func(t *rapid.T) {
		valid := rapid.OneOf(rapid.StringMatching(host.String()), rapid.StringMatching(id.String())).Draw(t, "valid")
		at := rapid.IntRange(0, len(valid)).Draw(t, "at")
		text := valid[:at] + piece.Draw(t, "piece") + valid[min(at+rapid.IntRange(0, 1).Draw(t, "cut"), len(valid)):]
		assert.Equal(t, host.MatchString(text), isHostAndPort(text), text)
		assert.Equal(t, id.MatchString(text), IsID(text), text)
	})
}

func TestSameHost(t *testing.T) {
	assert.True(t, SameHost("DBC-1.example.com:443/?o=7", "https://dbc-1.example.com"))
	assert.False(t, SameHost("dbc-1.example.com", "dbc-2.example.com"))
	assert.False(t, SameHost("dbc-1.example.com", "dbc-1.example.com:8443"))
	assert.False(t, SameHost("", ""))
}

func TestZerobusWorkspaceID(t *testing.T) {
	assert.Equal(t, "42", ZerobusWorkspaceID("42.zerobus.eastus.azuredatabricks.net:443"))
	assert.Empty(t, ZerobusWorkspaceID("my.zerobus.example"))
	assert.Empty(t, ZerobusWorkspaceID("127.0.0.1:4317"))
}

func TestParseTable(t *testing.T) {
	got, err := ParseTable(" my-cat.a b.`t` ")
	require.NoError(t, err)
	assert.Equal(t, Table{"my-cat", "a b", "`t`"}, got)
	for _, raw := range []string{"", "s.t", "c..t", "c.s.t.x", "c.s.t\r\nX: y", "c.s.\xff"} {
		_, err := ParseTable(raw)
		require.ErrorContains(t, err, "catalog.schema.table")
	}
}

func TestParseProblem(t *testing.T) {
	for body, want := range map[string]Problem{
		`{"error":"invalid_grant","request_id":"r","error_description":"no"}`: {"invalid_grant", "no", "r"},
		`{"error_code":403,"message":"Invalid access token."}`:                {Code: "403", Message: "Invalid access token."},
		`{"error":{"type":"other"}}`:                                          {Message: `{"error":{"type":"other"}}`},
		"Invalid Token\n":                                                     {Message: "Invalid Token"},
		"<html><title>Sign&nbsp;in</title><script>":                           {Message: "an HTML page: Sign in"},
		"": {},
	} {
		assert.Equal(t, want, ParseProblem(nil, []byte(body)))
	}
	assert.Equal(t, "why", ParseProblem(http.Header{"X-Databricks-Reason-Phrase": {"why"}}, nil).Message)
}

func FuzzParseHost(f *testing.F) {
	f.Add(" https://adb-1.2.azuredatabricks.net:443/x?o=1#y")
	f.Add("http://[::1]:1?w=a")
	f.Fuzz(func(t *testing.T, raw string) {
		host, err := ParseHost(raw)
		if err != nil {
			require.NotRegexp(t, `\p{Cc}`, err.Error())
			return
		}
		again, err := ParseHost(host.URL)
		require.NoError(t, err)
		require.Equal(t, Host{URL: host.URL}, again)
		require.Regexp(t, `^[\w-]*$`, host.WorkspaceID+host.AccountID)
	})
}

func FuzzParseTable(f *testing.F) {
	f.Add(" main.`a b`.spans")
	f.Fuzz(func(t *testing.T, raw string) {
		if table, err := ParseTable(raw); err == nil {
			require.Equal(t, strings.TrimSpace(raw), table.String())
			require.NotRegexp(t, `\p{Cc}`, table.String())
		}
	})
}

func FuzzParseProblem(f *testing.F) {
	f.Add(`{"error":1,"message":"\u0073ecret-value\u001b"}`)
	f.Add("<html><title>secret&#45;value</title>")
	f.Fuzz(func(t *testing.T, body string) {
		problem := ParseProblem(nil, []byte(body), "secret-value")
		for _, text := range []string{problem.Code, problem.Message, problem.RequestID} {
			require.NotRegexp(t, `\p{Cc}|secret-value`, text)
			require.LessOrEqual(t, utf8.RuneCountInString(text), 601)
		}
	})
}
