package admin

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
)

const (
	endpointsPath = "/api/2.0/serving-endpoints"
	useService    = "make a model service instead: `dbxauth gateway create --name CATALOG.SCHEMA.NAME`"
	enforced      = "this workspace enforces Unity Gateway, so " + useService
	maybeEnforced = "if the workspace enforces Unity Gateway, " + useService
)

// Endpoint is a serving endpoint.
type Endpoint struct {
	Name   string         `json:"name"`
	Config EndpointConfig `json:"config"`
	// PendingConfig takes Config's place until an update has succeeded.
	PendingConfig EndpointConfig `json:"pending_config,omitzero"`
	State         EndpointState  `json:"state,omitzero"`
	// AIGateway is kept raw, so that settings unknown here can be sent back.
	AIGateway json.RawMessage `json:"ai_gateway,omitempty"`
}

// EndpointState says whether an endpoint takes requests.
type EndpointState struct {
	Ready        string `json:"ready"`
	ConfigUpdate string `json:"config_update"`
}

// EndpointConfig lists what an endpoint serves.
type EndpointConfig struct {
	ServedEntities []ServedEntity `json:"served_entities"`
}

// ServedEntity is one model behind an endpoint.
type ServedEntity struct {
	ExternalModel ExternalModel `json:"external_model"`
	State         struct {
		Message string `json:"deployment_state_message"`
	} `json:"state,omitzero"`
}

// ExternalModel is a model that another company runs.
type ExternalModel struct {
	Name      string          `json:"name"`
	Provider  string          `json:"provider"`
	Task      string          `json:"task"`
	Anthropic AnthropicConfig `json:"anthropic_config"`
}

// AnthropicConfig says where Anthropic's API key is.
type AnthropicConfig struct {
	// KeyReference has the form {{secrets/scope/key}}.
	KeyReference string `json:"anthropic_api_key"`
}

// Endpoint returns a serving endpoint.
func (c *Client) Endpoint(ctx context.Context, name string) (Endpoint, error) {
	return call[Endpoint](ctx, c, endpointRequest("get endpoint "+name, http.MethodGet, name, ""))
}

// CreateEndpoint starts to create a serving endpoint.
func (c *Client) CreateEndpoint(ctx context.Context, name string, config EndpointConfig) error {
	_, err := call[nothing](ctx, c, request{
		action: "create endpoint " + name, method: http.MethodPost, path: endpointsPath, body: Endpoint{Name: name, Config: config},
		remedies: remedies{
			Forbidden:    "run this as a workspace admin who may read the secret; " + maybeEnforced,
			Invalid:      "check --name and --model; " + maybeEnforced,
			Legacy:       enforced,
			LimitReached: "delete an unused endpoint under Serving, or ask Databricks to raise the workspace's limit",
		},
	})
	return err
}

// PutEndpointConfig starts to replace what an endpoint serves.
func (c *Client) PutEndpointConfig(ctx context.Context, name string, config EndpointConfig) error {
	r := endpointRequest("update endpoint "+name, http.MethodPut, name, "/config")
	r.body = config
	_, err := call[nothing](ctx, c, r)
	return err
}

// PutAIGateway replaces all of an endpoint's AI Gateway settings.
func (c *Client) PutAIGateway(ctx context.Context, name string, settings json.RawMessage) error {
	r := endpointRequest("configure endpoint "+name, http.MethodPut, name, "/ai-gateway")
	r.body = settings
	r.remedies[NotFound] = "check that the endpoint exists, and the catalog and schema of any inference table"
	r.remedies[LimitReached] = "remove a rate limit that is no longer needed, on the endpoint's page under Serving"
	_, err := call[nothing](ctx, c, r)
	return err
}

func endpointRequest(action, method, name, part string) request {
	return request{action: action, method: method, path: endpointsPath + "/" + url.PathEscape(name) + part, remedies: remedies{
		Legacy:    enforced,
		Forbidden: "ask for the Can Manage permission on the endpoint",
		NotFound:  "check the name under Serving in the workspace, or make the endpoint with `dbxauth gateway create`",
	}}
}
