package otlp

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const (
	workspace = "https://dbc-1.cloud.databricks.com"
	zerobus   = "42.zerobus.us-west-2.cloud.databricks.com"
)

func TestWorkspaceRoute(t *testing.T) {
	for _, endpoint := range []string{"", " ", workspace, workspace + "/api/2.0/otel"} {
		targets, err := Targets("DBC-1.cloud.databricks.com/?o=42", endpoint, Tables{Traces: " a.b.spans ", Metrics: "a.b.metrics"})
		require.NoError(t, err)
		assert.Equal(t, []Target{
			{Signal: Traces, URL: workspace + "/api/2.0/otel/v1/traces", Table: "a.b.spans", TableHeader: "X-Databricks-Uc-Table-Name"},
			{Signal: Metrics, URL: workspace + "/api/2.0/otel/v1/metrics", Table: "a.b.metrics", TableHeader: "X-Databricks-Uc-Table-Name"},
		}, targets, endpoint)
	}
}

func TestZerobusRoute(t *testing.T) {
	for _, endpoint := range []string{zerobus, zerobus + ":443", "https://" + zerobus + "/v1/logs"} {
		targets, err := Targets(workspace, endpoint, Tables{Logs: "a.b.logs"})
		require.NoError(t, err)
		assert.Equal(t, []Target{{
			Signal: Logs, URL: "https://" + zerobus + "/v1/logs", Table: "a.b.logs", TableHeader: "X-Databricks-Zerobus-Table-Name",
			Destination: exchange.Destination{Table: "a.b.logs", Host: zerobus},
		}}, targets, endpoint)
	}
}

func TestZerobusDestination(t *testing.T) {
	table := databricks.Table{Catalog: "a", Schema: "b", Name: "c"}
	for endpoint, host := range map[string]string{"": "", "https://" + zerobus + ":443/v1/logs": zerobus} {
		to, err := ZerobusDestination(endpoint, table)
		require.NoError(t, err)
		assert.Equal(t, exchange.Destination{Table: "a.b.c", Host: host}, to)
	}
	_, err := ZerobusDestination("http://"+zerobus, table)
	assert.ErrorContains(t, err, "otlp.endpoint is not usable")
}

func TestBadSettingsAreNamed(t *testing.T) {
	good := Tables{Logs: "a.b.c"}
	for _, c := range []struct {
		host, endpoint string
		tables         Tables
		want           string
	}{
		{workspace, "", Tables{}, "set otlp.tables.traces"},
		{workspace, "", Tables{Logs: "b.c"}, `otlp.tables.logs: "b.c" is not a full table name`},
		{workspace, "", Tables{Logs: "a.b.c\r\nX: y"}, "otlp.tables.logs"},
		{"", "", good, "workspace_url is empty"},
		{workspace, "http://" + zerobus, good, "otlp.endpoint is not usable"},
		{workspace, "https://dbc-2.cloud.databricks.com/api/2.0/otel", good, "remove otlp.endpoint"},
		{"accounts.cloud.databricks.com", "", good, "account console"},
	} {
		_, err := Targets(c.host, c.endpoint, c.tables)
		assert.ErrorContains(t, err, c.want)
	}
}
