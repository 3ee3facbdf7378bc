package databricks

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var (
	endpointNamePattern = regexp.MustCompile(`^[\w-]{1,63}$`)
	secretReference     = regexp.MustCompile(`^\{\{secrets/([^/]+)/([^/]+)\}\}$`)
)

type servingConfig struct {
	ServedEntities []struct {
		Name          string `json:"name,omitempty"`
		ExternalModel struct {
			Name      string `json:"name"`
			Provider  string `json:"provider"`
			Task      string `json:"task"`
			Anthropic struct {
				Key string `json:"anthropic_api_key"`
			} `json:"anthropic_config"`
		} `json:"external_model"`
	} `json:"served_entities"`
}

type servingEndpoint struct {
	Name          string         `json:"name"`
	Config        *servingConfig `json:"config,omitempty"`
	PendingConfig *servingConfig `json:"pending_config,omitempty"`
	State         struct {
		Ready        string `json:"ready"`
		ConfigUpdate string `json:"config_update"`
	} `json:"state"`
	AIGateway json.RawMessage `json:"ai_gateway,omitempty"`

	pollsLeft int
}

// aiGateway is the part of an endpoint's settings that is checked. The rest is
// stored as it comes, standing for what newer releases of the service add.
type aiGateway struct {
	RateLimits []struct {
		Calls         int64  `json:"calls"`
		Tokens        int64  `json:"tokens"`
		Key           string `json:"key"`
		Principal     string `json:"principal"`
		RenewalPeriod string `json:"renewal_period"`
	} `json:"rate_limits"`
	InferenceTable struct {
		Enabled bool   `json:"enabled"`
		Catalog string `json:"catalog_name"`
		Schema  string `json:"schema_name"`
		Prefix  string `json:"table_name_prefix"`
	} `json:"inference_table_config"`
	Guardrails map[string]struct {
		Safety bool `json:"safety"`
		PII    struct {
			Behavior string `json:"behavior"`
		} `json:"pii"`
	} `json:"guardrails"`
}

// AIGateway returns an endpoint's AI Gateway settings as JSON.
func (a *Admin) AIGateway(name string) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return string(a.endpoints[name].AIGateway)
}

// SetAIGateway replaces the settings of an endpoint that exists, as its web page would.
func (a *Admin) SetAIGateway(name, settings string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.endpoints[name].AIGateway = json.RawMessage(settings)
}

func (a *Admin) routeServing() {
	adminRoute(a, "POST "+endpointsPath, a.createEndpoint)
	adminRoute(a, "PUT "+endpointsPath+"/{name}/config", a.putConfig)
	adminRoute(a, "PUT "+endpointsPath+"/{name}/ai-gateway", a.putAIGateway)
	g := a.server.Gateway()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.adminView = adminHandler(a, false, a.getEndpoint)
}

func (a *Admin) namedEndpoint(r *http.Request) (*servingEndpoint, *apiError) {
	if endpoint := a.endpoints[r.PathValue("name")]; endpoint != nil {
		return endpoint, nil
	}
	return nil, doesNotExist("Endpoint with name '%s' does not exist.", r.PathValue("name"))
}

func (a *Admin) createEndpoint(r *http.Request) (*servingEndpoint, *apiError) {
	body, refusal := readBody[struct {
		Name   string        `json:"name"`
		Config servingConfig `json:"config"`
	}](r)
	endpoint := &servingEndpoint{Name: body.Name}
	endpoint.State.Ready = "NOT_READY"
	switch {
	case refusal != nil:
	case !endpointNamePattern.MatchString(body.Name):
		refusal = invalidParameter("Invalid endpoint name")
	case a.apiKey(body.Config) != "" && a.server.Gateway().Rules().Mode == GatewayEnforced:
		refusal = permissionDenied("Creating external model endpoints is disabled for this workspace. Please use Unity Gateway.")
	case a.endpoints[body.Name] != nil:
		refusal = &apiError{http.StatusBadRequest, "RESOURCE_ALREADY_EXISTS", "Endpoint with name '" + body.Name + "' already exists."}
	default:
		if refusal = a.startUpdate(endpoint, body.Config); refusal == nil {
			a.endpoints[body.Name] = endpoint
		}
	}
	return endpoint, refusal
}

func (a *Admin) putConfig(r *http.Request) (*servingEndpoint, *apiError) {
	endpoint, missing := a.namedEndpoint(r)
	config, refusal := readBody[servingConfig](r)
	if refusal = cmp.Or(missing, refusal); refusal != nil {
		return nil, refusal
	}
	return endpoint, a.startUpdate(endpoint, config)
}

func (a *Admin) startUpdate(endpoint *servingEndpoint, config servingConfig) *apiError {
	if len(config.ServedEntities) != 1 {
		return invalidParameter("One served entity is required.")
	}
	model := config.ServedEntities[0].ExternalModel
	if model.Name == "" || model.Provider != "anthropic" || model.Task != "llm/v1/chat" {
		return invalidParameter("Invalid external model name, provider or task")
	}
	if a.apiKey(config) == "" {
		return invalidParameter("anthropic_api_key must refer to a secret that exists, as {{secrets/scope/key}}.")
	}
	endpoint.PendingConfig, endpoint.State.ConfigUpdate, endpoint.pollsLeft = &config, "IN_PROGRESS", a.rules.EndpointPolls
	return nil
}

func (a *Admin) apiKey(config servingConfig) string {
	if len(config.ServedEntities) == 0 {
		return ""
	}
	reference := secretReference.FindStringSubmatch(config.ServedEntities[0].ExternalModel.Anthropic.Key)
	if reference == nil {
		return ""
	}
	return a.scopes[reference[1]][reference[2]]
}

// getEndpoint also moves an update on. It fails for a key or a model that is not Anthropic's.
func (a *Admin) getEndpoint(r *http.Request) (*servingEndpoint, *apiError) {
	endpoint, refusal := a.namedEndpoint(r)
	switch {
	case refusal != nil || endpoint.State.ConfigUpdate != "IN_PROGRESS":
	case endpoint.pollsLeft > 0:
		endpoint.pollsLeft--
	case !strings.HasPrefix(a.apiKey(*endpoint.PendingConfig), "sk-ant-"),
		!strings.HasPrefix(endpoint.PendingConfig.ServedEntities[0].ExternalModel.Name, "claude-"):
		endpoint.State.ConfigUpdate = "UPDATE_FAILED"
	default:
		endpoint.Config, endpoint.PendingConfig = endpoint.PendingConfig, nil
		endpoint.State.Ready, endpoint.State.ConfigUpdate = "READY", "NOT_UPDATING"
		a.server.Gateway().AddEndpoint(GatewayEndpoint{Name: endpoint.Name, Model: endpoint.Config.ServedEntities[0].ExternalModel.Name})
	}
	return endpoint, refusal
}

// putAIGateway replaces the settings whole.
func (a *Admin) putAIGateway(r *http.Request) (json.RawMessage, *apiError) {
	endpoint, missing := a.namedEndpoint(r)
	body, refusal := readBody[json.RawMessage](r)
	if refusal = cmp.Or(missing, refusal); refusal != nil {
		return nil, refusal
	}
	var before, after aiGateway
	_ = json.Unmarshal(endpoint.AIGateway, &before) // A new endpoint has none.
	if err := json.Unmarshal(body, &after); err != nil || !bytes.HasPrefix(body, []byte("{")) {
		return nil, invalidParameter("Invalid AI Gateway settings: %v", err)
	}
	switch old, table := before.InferenceTable, after.InferenceTable; {
	case old.Enabled && table.Enabled && old != table:
		return nil, invalidParameter("Disable the inference table before changing its name.")
	case table.Enabled && !a.schemas[strings.ToLower(table.Catalog+"."+table.Schema)]:
		return nil, doesNotExist("Schema '%s.%s' does not exist.", table.Catalog, table.Schema)
	}
	if refusal = after.check(); refusal == nil {
		endpoint.AIGateway = body
	}
	return body, refusal
}

func (g aiGateway) check() *apiError {
	for _, limit := range g.RateLimits {
		named := limit.Key == "user_group" || limit.Key == "service_principal"
		switch {
		case limit.RenewalPeriod != "minute", limit.Calls <= 0 && limit.Tokens <= 0:
			return invalidParameter("A rate limit needs calls or tokens, and the renewal period minute.")
		case named && limit.Principal == "", !named && !slices.Contains([]string{"", "endpoint", "user"}, limit.Key):
			return invalidParameter("Invalid rate limit key or principal")
		}
	}
	for direction, guardrail := range g.Guardrails {
		if direction != "input" && direction != "output" || !slices.Contains([]string{"", "NONE", "BLOCK", "MASK"}, guardrail.PII.Behavior) {
			return invalidParameter("Invalid guardrail")
		}
	}
	return nil
}
