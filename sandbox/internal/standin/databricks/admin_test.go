package databricks_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func TestTheAdminAPIsRefuseWhatDatabricksRefuses(t *testing.T) {
	w := start(t)
	w.ServeAdmin()
	token := w.AddPersonalToken(w.AddPrincipal(databricks.Principal{Name: "admin@example.com", Admin: true}))
	account, workspace := w.Account.URL+"/api/2.0/accounts/"+databricks.AccountID, w.URL+"/api/2.0"
	services := w.URL + "/api/2.1/unity-catalog/model-services"
	w.Gateway().AddService(databricks.ModelService{Name: "main.default.s"})
	const issuer = `"issuer": "https://idp.example.com"`

	for _, c := range []struct{ method, url, body, want string }{
		{"POST", account + "/federationPolicies", `{"policy": {"oidc_policy": {` + issuer + `}}}`, "MALFORMED_REQUEST"},
		{"POST", account + "/federationPolicies", `{"oidc_policy": {` + issuer + `, "subject": "x"}}`, "forbidden in an account's"},
		{"POST", account + "/federationPolicies?policy_id=Upper", `{"oidc_policy": {` + issuer + `}}`, "Invalid policy id"},
		{"GET", account + "/federationPolicies?page_token=guess", "", "Invalid page token"},
		{"GET", account + "/servicePrincipals/" + w.ClientID + "/federationPolicies", "", "Invalid service principal id"},
		{"GET", account + "/scim/v2/ServicePrincipals?filter=applicationId+eq+bare", "", "Invalid SCIM filter"},
		{"POST", workspace + "/secrets/put", `{"scope": "none", "key": "k", "string_value": "v"}`, "RESOURCE_DOES_NOT_EXIST"},
		{"POST", services + "?parent=main.default&model_service_id=s", `{"config": {}}`, "must be schemas/"},
		{"POST", services + "?parent=schemas/main.default&model_service_id=s", `{"name": "s", "config": {}}`, "name is not allowed"},
		{"POST", services + "?parent=schemas/main.default&model_service_id=s", `{"config": {"guardrails": {}}}`, "MALFORMED_REQUEST"},
		{"PATCH", services + "/main.default.s?update_mask=config.routing", `{"config": {}}`, "Invalid update_mask"},
		{"PATCH", services + "/main.default.s?update_mask=config&etag=old", `{"config": {}}`, "ABORTED"},
		{"POST", workspace + "/sql/statements", `{"warehouse_id": "` + databricks.WarehouseID + `", "wait_timeout": "1s"}`, "wait_timeout"},
		{"POST", workspace + "/serving-endpoints", `{"name": "e", "config": {"served_entities": [{"external_model": {"name": "m",
			"provider": "anthropic", "task": "llm/v1/chat", "anthropic_config": {"anthropic_api_key": "plain"}}}]}}`, "must refer to a secret"},
	} {
		request, err := http.NewRequestWithContext(t.Context(), c.method, c.url, strings.NewReader(c.body))
		require.NoError(t, err)
		request.Header = http.Header{"Authorization": {"Bearer " + token}, "Content-Type": {"application/json"}}
		status, body := w.do(request)
		assert.GreaterOrEqual(t, status, http.StatusBadRequest, c.want)
		assert.Contains(t, body, c.want)
	}
}

func TestTheWarehouseParsesItsSQL(t *testing.T) {
	w := start(t)
	admin := w.ServeAdmin()
	for sql, want := range map[string]string{
		"CREATE TABLE main.default.a-b (x INT)":                        "PARSE_SYNTAX_ERROR",
		"CREATE TABLE main.default.`a`b` (x INT)":                      "PARSE_SYNTAX_ERROR",
		"CREATE TABLE main.default.t (x TEXT)":                         "PARSE_SYNTAX_ERROR",
		"CREATE TABLE main.default.t (x ARRAY<STRUCT<y: INT>)":         "PARSE_SYNTAX_ERROR",
		"CREATE TABLE main.default.t (x INT) CLUSTER BY (y)":           "COLUMN_NOT_FOUND",
		"CREATE TABLE main.other.t (x INT)":                            "SCHEMA_NOT_FOUND",
		"GRANT USE CATALOG ON CATALOG main TO " + w.ClientID:           "PARSE_SYNTAX_ERROR",
		"GRANT USE CATALOG ON CATALOG main TO `nobody`":                "PRINCIPAL_DOES_NOT_EXIST",
		"GRANT SELECT ON TABLE main.default.t TO `" + w.ClientID + "`": "TABLE_OR_VIEW_NOT_FOUND",
	} {
		require.ErrorContains(t, admin.RunSQL(sql), want, sql)
	}
	assert.False(t, w.HasTable("main.default.t"))
}
