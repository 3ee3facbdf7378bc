package launch

import (
	"maps"

	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// sdkRivals would compete with the credentials that exec gives the Databricks
// SDKs. It leaves out ARM_* and GOOGLE_CREDENTIALS: Terraform's cloud providers
// need them, and DATABRICKS_AUTH_TYPE makes the SDKs pass over them.
var sdkRivals = []string{
	"DATABRICKS_TOKEN",
	"DATABRICKS_BEARER",
	"DATABRICKS_BEARER_COMMAND",
	"DATABRICKS_USERNAME",
	"DATABRICKS_PASSWORD",
	"DATABRICKS_CLIENT_ID",
	"DATABRICKS_CLIENT_SECRET",
	"DATABRICKS_CONFIG_PROFILE",
	"DATABRICKS_OIDC_TOKEN",
	"DATABRICKS_OIDC_TOKEN_ENV",
	"DATABRICKS_OIDC_TOKEN_FILE",
	"DATABRICKS_OIDC_TOKEN_FILEPATH",
	"DATABRICKS_AZURE_RESOURCE_ID",
	"DATABRICKS_GOOGLE_SERVICE_ACCOUNT",
	"DATABRICKS_METADATA_SERVICE_URL",
}

// withMetadataService returns env with credentials from the metadata service at url.
func withMetadataService(env child.Env, host databricks.Host, url string) child.Env {
	return withSDKVariables(env, host, map[string]string{"DATABRICKS_AUTH_TYPE": "metadata-service", "DATABRICKS_METADATA_SERVICE_URL": url})
}

// withStaticToken returns env with one fixed token.
func withStaticToken(env child.Env, host databricks.Host, token string) child.Env {
	return withSDKVariables(env, host, map[string]string{"DATABRICKS_AUTH_TYPE": "pat", "DATABRICKS_TOKEN": token})
}

func withSDKVariables(env child.Env, host databricks.Host, credentials map[string]string) child.Env {
	variables := map[string]string{
		"DATABRICKS_HOST":         host.URL,
		"DATABRICKS_ACCOUNT_ID":   host.AccountID,
		"DATABRICKS_WORKSPACE_ID": host.WorkspaceID,
	}
	maps.DeleteFunc(variables, func(_, value string) bool { return value == "" })
	return env.Without(sdkRivals...).With(variables).With(credentials)
}
