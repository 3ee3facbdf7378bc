package databricks

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAPortalIsNoWorkspace(t *testing.T) {
	for address, fix := range map[string]string{
		"https://portal.azure.com/#@contoso.com/resource/subscriptions/1/overview": "Overview page",
		"ms.portal.azure.com":                             "Overview page",
		"https://us-east-1.console.aws.amazon.com/ecs/v2": "dbc-1234",
		"console.cloud.google.com/marketplace":            "gcp.databricks.com",
		"myapp-123.aws.databricksapps.com":                "dbc-1234",
		"Databricks.com.":                                 "dbc-1234",
		"https://docs.databricks.com:443/aws/en/":         "dbc-1234",
	} {
		_, err := ParseHost(address)
		require.ErrorContains(t, err, "not a workspace", address)
		require.ErrorContains(t, err, fix, address)
	}
	for _, address := range []string{
		"acme.databricks.com", "mydocs.databricks.com", "community.cloud.databricks.com", "accounts.azuredatabricks.net",
		"portal.example.com", "gateway.westus.cloudapp.azure.com", "lb.elb.amazonaws.com", "http://127.0.0.1:8080", "“example.com”",
	} {
		_, err := ParseHost(address)
		require.NoError(t, err, address)
	}
}

func TestAPlaceholderIsNoHost(t *testing.T) {
	for _, address := range []string{"<workspace-url>", "https://<host>", "<id>.cloud.databricks.com", "${DATABRICKS_HOST}"} {
		_, err := ParseHost(address)
		require.ErrorContains(t, err, "is not a host name", address)
	}
}
