package exchange

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestExportThatASettingDoomsIsKept(t *testing.T) {
	to := func(address string) func(*http.Request) {
		return func(r *http.Request) { r.URL, _ = url.Parse(address) }
	}
	table := func(name string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set("X-Databricks-UC-Table-Name", name) }
	}
	const endpoint = "set the exporter's endpoint to " + testHost + "/api/2.0/otel"
	tests := map[string]struct {
		change  func(*http.Request)
		unified bool
		says    string
	}{
		"pasted ?o=":     {change: to(testHost + "/?o=42/api/2.0/otel/v1/traces"), says: endpoint},
		"trailing slash": {change: to(testHost + "//api/2.0/otel/v1/traces"), says: endpoint},
		"no path":        {change: to(testHost + "/v1/traces"), says: endpoint},
		"unset variable": {change: table(""), says: "header X-Databricks-UC-Table-Name to catalog.schema.table"},
		"short name":     {change: table("spans"), says: "header X-Databricks-UC-Table-Name to catalog.schema.table"},
		"no header":      {change: func(r *http.Request) { clear(r.Header) }, says: "header X-Databricks-UC-Table-Name"},
		"other route":    {change: to("https://42.zerobus.us-east-1.cloud.databricks.com/v1/traces"), says: "header x-databricks-zerobus-table-name"},
		"name with a dash": {change: func(r *http.Request) {
			r.Header.Set("x-databricks-zerobus-table-name", "main.otel.my-app")
			r.URL.Host = "42.zerobus.example"
		}, says: "rename the table"},
		"unified host": {change: table(testTable), unified: true, says: "set workspace_id"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			if tt.unified {
				w.documents = map[string]http.HandlerFunc{hostDocumentPath: answerWith(200, `{"host_type":"unified","account_id":"acc"}`)}
			}
			source := w.source(t, func(c *Config) { c.WorkspaceURL = testHost })
			_, err := export(t, source.Transport(&ingest{answer: answerWith(404, "not here")}), tt.change)
			assert.Equal(t, KindConfig, kindOf(t, err))
			require.ErrorContains(t, err, "not here")
			require.ErrorContains(t, err, tt.says)

			_, err = export(t, source.Transport(rejecting(nil)), tt.change)
			require.NoError(t, err, "what Databricks takes is no mistake")
		})
	}
}

func TestMistakeDoesNotLetARedirectThrough(t *testing.T) {
	source := newWorld().source(t, func(c *Config) { c.PassRejections = true })
	server := &ingest{answer: answerWith(307, "", "Location", "https://other.example")}
	_, err := export(t, source.Transport(server), func(r *http.Request) { r.URL.Path = "/" + r.URL.Path })
	require.ErrorContains(t, err, "set the exporter's endpoint to")
	assert.Len(t, server.bodies, 1)
}

func TestOtherAPIsFailuresAreNoMistakes(t *testing.T) {
	transport := newWorld().source(t).Transport(&ingest{answer: answerWith(404, "")})
	got, err := export(t, transport, func(r *http.Request) { r.URL.Path, r.Header = "/api/2.0/jobs/get", http.Header{} })
	require.NoError(t, err)
	assert.Equal(t, 404, got.status)
}

func TestZerobusCallWithNoTableIsKept(t *testing.T) {
	to := Destination{Host: "42.zerobus.us-east-1.cloud.databricks.com:443"}
	err := newWorld().source(t).Send(t.Context(), to, func(Token) (Reply, error) { return Reply{Status: 400}, nil })
	require.ErrorContains(t, err, "header x-databricks-zerobus-table-name")
}
