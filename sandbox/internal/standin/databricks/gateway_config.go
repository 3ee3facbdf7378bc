package databricks

import (
	"slices"
	"strings"
)

const (
	payPerTokenType       = "DESTINATION_TYPE_PAY_PER_TOKEN_FOUNDATION_MODEL"
	externalModelType     = "DESTINATION_TYPE_EXTERNAL_FOUNDATION_MODEL"
	anthropicProviderType = "EXTERNAL_MODEL_PROVIDER_TYPE_ANTHROPIC"
)

// governance is the settings that both kinds of service have.
type governance struct {
	RateLimits     []serviceLimit  `json:"rate_limits,omitempty"`
	InferenceTable *inferenceTable `json:"inference_table,omitempty"`
}

type serviceLimit struct {
	Key       string `json:"key"`
	Period    string `json:"renewal_period"`
	Principal string `json:"principal,omitempty"`
	TagKey    string `json:"request_tag_key,omitempty"`
	Requests  *int64 `json:"requests,omitempty"`
	Tokens    *int64 `json:"tokens,omitempty"`
}

type inferenceTable struct {
	Parent   string `json:"parent"`
	Prefix   string `json:"table_name_prefix,omitempty"`
	Disabled bool   `json:"disabled,omitempty"`
}

type serviceConfig struct {
	Routing struct {
		Destinations []destination `json:"destinations,omitempty"`
	} `json:"routing"`
	governance
}

type destination struct {
	Name        string       `json:"name"`
	Type        string       `json:"destination_type"`
	PayPerToken *payPerToken `json:"pay_per_token_config,omitempty"`
	External    *struct {
		Provider string `json:"model_provider_service"`
		Target   target `json:"target"`
	} `json:"external_model_config,omitempty"`
}

type payPerToken struct {
	Model string `json:"model"`
}

type providerConfig struct {
	Type      string `json:"provider_type"`
	Anthropic struct {
		Direct struct {
			APIKey struct {
				// Plaintext is moved to key on arrival, so that no answer has it.
				Plaintext string `json:"plaintext,omitempty"`
			} `json:"api_key"`
		} `json:"direct"`
	} `json:"anthropic"`
	Targets  []target `json:"targets,omitempty"`
	AllowAll bool     `json:"allow_all_targets,omitempty"`
	governance

	key string
}

type target struct {
	Model    string   `json:"model"`
	APITypes []string `json:"native_api_types,omitempty"`
}

func (l serviceLimit) deniesAll() bool {
	return l.Principal == "" && l.TagKey == "" && (l.Requests != nil && *l.Requests == 0 || l.Tokens != nil && *l.Tokens == 0)
}

func (c *providerConfig) allows(model string) bool {
	return c.AllowAll || slices.ContainsFunc(c.Targets, func(t target) bool { return t.Model == model })
}

// take copies the field at an update mask's path, and reports false if there is none.
func (g *governance) take(from governance, path string) bool {
	switch path {
	case "config.rate_limits":
		g.RateLimits = from.RateLimits
	case "config.inference_table":
		g.InferenceTable = from.InferenceTable
	default:
		return false
	}
	return true
}

func (c *serviceConfig) take(from *serviceConfig, path string) bool {
	if path == "config.routing.destinations" {
		c.Routing = from.Routing
		return true
	}
	return c.governance.take(from.governance, path)
}

func (c *providerConfig) take(from *providerConfig, path string) bool {
	return c.governance.take(from.governance, path)
}

func (g *governance) check(a *Admin, before governance) *apiError {
	seen := map[serviceLimit]bool{}
	for _, limit := range g.RateLimits {
		key, _ := strings.CutPrefix(limit.Key, "RATE_LIMIT_KEY_")
		named := slices.Contains([]string{"USER", "USER_GROUP", "SERVICE_PRINCIPAL"}, key)
		scope := serviceLimit{Key: limit.Key, Period: limit.Period, Principal: limit.Principal, TagKey: limit.TagKey}
		switch {
		case key == limit.Key, named != (limit.Principal != ""), !named && !slices.Contains([]string{"SERVICE", "USER_DEFAULT", "REQUEST_TAG"}, key):
			return invalidParameter("Invalid rate limit key or principal")
		case limit.Period != "RATE_LIMIT_RENEWAL_PERIOD_MINUTE" && limit.Period != "RATE_LIMIT_RENEWAL_PERIOD_HOUR":
			return invalidParameter("Invalid renewal period")
		case limit.Requests == nil && limit.Tokens == nil, seen[scope]:
			return invalidParameter("A rate limit needs requests or tokens, and a scope of its own.")
		}
		seen[scope] = true
	}
	old, table := before.InferenceTable, g.InferenceTable
	if old != nil && (table == nil || table.Parent != old.Parent || table.Prefix != old.Prefix) {
		return invalidParameter("The parent and the prefix of an inference table cannot be changed.")
	}
	if table != nil {
		_, refusal := a.parentSchema(table.Parent)
		return refusal
	}
	return nil
}

func (c *serviceConfig) check(a *Admin, before *serviceConfig) *apiError {
	if len(c.Routing.Destinations) == 0 {
		return invalidParameter("At least one destination is required.")
	}
	for _, d := range c.Routing.Destinations {
		if refusal := d.check(a.server.Gateway()); refusal != nil {
			return refusal
		}
	}
	return c.governance.check(a, before.governance)
}

func (d destination) check(g *Gateway) *apiError {
	switch {
	case d.Name != "" && d.Type == payPerTokenType && d.PayPerToken != nil && d.External == nil:
		if model, _ := strings.CutPrefix(d.PayPerToken.Model, "models/"); model == d.PayPerToken.Model ||
			!strings.HasPrefix(model, "system.ai.") || g.services[model] == nil {
			return doesNotExist("Model '%s' does not exist.", d.PayPerToken.Model)
		}
	case d.Name != "" && d.Type == externalModelType && d.External != nil && d.PayPerToken == nil:
		name, isResource := strings.CutPrefix(d.External.Provider, providerServices+"/")
		provider, target := g.providers[strings.ToLower(name)], d.External.Target
		if !isResource || provider == nil {
			return doesNotExist("'%s' does not exist.", d.External.Provider)
		}
		if !strings.HasPrefix(target.Model, "claude-") || !provider.Config.allows(target.Model) || !slices.Contains(target.APITypes, "anthropic/v1/messages") {
			return invalidParameter("The provider has no target '%s' with these API types.", target.Model)
		}
	default:
		return invalidParameter("A destination needs a name, a type and the one block of that type.")
	}
	return nil
}

func (c *providerConfig) check(a *Admin, before *providerConfig) *apiError {
	if plaintext := &c.Anthropic.Direct.APIKey.Plaintext; *plaintext != "" {
		c.key, *plaintext = a.server.secrets.Add(*plaintext), ""
	}
	if c.Type != anthropicProviderType || c.key == "" || !c.AllowAll && len(c.Targets) == 0 {
		return invalidParameter("provider_type, anthropic.direct.api_key.plaintext, and targets or allow_all_targets are required.")
	}
	return c.governance.check(a, before.governance)
}
