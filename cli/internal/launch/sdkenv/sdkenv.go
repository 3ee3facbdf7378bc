// Package sdkenv sets the variables from which the Databricks SDKs take their
// host and credentials, and removes those that would compete.
package sdkenv

import (
	"maps"

	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// rivals leaves out ARM_* and GOOGLE_CREDENTIALS. Terraform's cloud providers
// need them, and DATABRICKS_AUTH_TYPE makes the SDKs pass over them.
var rivals = []string{
	"DATABRICKS_TOKEN",
	"DATABRICKS_BEARER",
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

// WithService returns env with credentials from the metadata service at url.
func WithService(env child.Env, host databricks.Host, url string) child.Env {
	return with(env, host, map[string]string{"DATABRICKS_AUTH_TYPE": "metadata-service", "DATABRICKS_METADATA_SERVICE_URL": url})
}

// WithToken returns env with one fixed token.
func WithToken(env child.Env, host databricks.Host, token string) child.Env {
	return with(env, host, map[string]string{"DATABRICKS_AUTH_TYPE": "pat", "DATABRICKS_TOKEN": token})
}

func with(env child.Env, host databricks.Host, credentials map[string]string) child.Env {
	variables := map[string]string{
		"DATABRICKS_HOST":         host.URL,
		"DATABRICKS_ACCOUNT_ID":   host.AccountID,
		"DATABRICKS_WORKSPACE_ID": host.WorkspaceID,
	}
	maps.DeleteFunc(variables, func(_, value string) bool { return value == "" })
	return env.Without(rivals...).With(variables).With(credentials)
}
