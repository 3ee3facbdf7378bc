package config

import (
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

// consoles pairs each of Databricks' DNS zones with its account console.
var consoles = [][2]string{
	{".cloud.databricks.com", "accounts.cloud.databricks.com"},
	{".gcp.databricks.com", "accounts.gcp.databricks.com"},
	{".azuredatabricks.net", "accounts.azuredatabricks.net"},
	{".cloud.databricks.us", "accounts.cloud.databricks.us"},
	{".cloud.databricks.mil", "accounts-dod.cloud.databricks.mil"},
	{".databricks.azure.us", "accounts.azuredatabricks.us"},
	{".databricks.azure.cn", "accounts.azuredatabricks.cn"},
}

// AccountConsole returns the account console of a workspace's cloud, if the
// workspace's name shows which cloud that is.
func AccountConsole(workspace databricks.Host) (console databricks.Host, known bool) {
	for _, pair := range consoles {
		if strings.HasSuffix(strings.TrimSuffix(workspace.Name(), "."), pair[0]) {
			return databricks.Host{URL: "https://" + pair[1]}, true
		}
	}
	return databricks.Host{}, false
}
