package admin

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/config"
)

func TestTheAccountHostFollowsTheWorkspacesCloud(t *testing.T) {
	for workspace, want := range map[string]string{
		"dbc-1.cloud.databricks.com":         "https://accounts.cloud.databricks.com",
		"adb-1.2.azuredatabricks.net/?o=1":   "https://accounts.azuredatabricks.net",
		"https://1.2.gcp.databricks.com":     "https://accounts.gcp.databricks.com",
		"dbc-1.cloud.databricks.us":          "https://accounts.cloud.databricks.us",
		"dbc-1.cloud.databricks.mil":         "https://accounts-dod.cloud.databricks.mil",
		"adb-1.2.databricks.azure.us":        "https://accounts.azuredatabricks.us",
		"adb-1.2.databricks.azure.cn":        "https://accounts.azuredatabricks.cn",
		"accounts-dod.cloud.databricks.us/x": "https://accounts-dod.cloud.databricks.us",
	} {
		host, err := Connector{Config: &config.Config{WorkspaceURL: workspace}}.accountHost(t.Context(), "")
		require.NoError(t, err)
		assert.Equal(t, want, host.URL)
	}
}
