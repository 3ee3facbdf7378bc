package databricks

import (
	"cmp"
	"encoding/base64"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	unityCatalogPath = "/api/2.1/unity-catalog/"
	modelServices    = "model-services"
	providerServices = "model-provider-services"

	payPerTokenType       = "DESTINATION_TYPE_PAY_PER_TOKEN_FOUNDATION_MODEL"
	anthropicProviderType = "EXTERNAL_MODEL_PROVIDER_TYPE_ANTHROPIC"
)

// securable is a model service or a model provider service.
type securable[Config any] struct {
	Name    string  `json:"name,omitempty"`
	Comment string  `json:"comment,omitempty"`
	Etag    string  `json:"etag,omitempty"`
	Config  *Config `json:"config,omitempty"`
}

func newSecurable[Config any](collection, name string, config Config) *securable[Config] {
	return &securable[Config]{Name: collection + "/" + canonical(name), Etag: newEtag(), Config: &config}
}

// newEtag ends in characters that a query must escape.
func newEtag() string { return kit.UUID()[:8] + "+/=" }

type serviceConfig struct {
	Routing struct {
		Destinations []destination `json:"destinations,omitempty"`
	} `json:"routing"`
	RateLimits []serviceLimit `json:"rate_limits,omitempty"`
}

type destination struct {
	Name        string       `json:"name"`
	Type        string       `json:"destination_type"`
	PayPerToken *payPerToken `json:"pay_per_token_config,omitempty"`
}

type payPerToken struct {
	Model string `json:"model"`
}

type serviceLimit struct {
	Key       string `json:"key"`
	Period    string `json:"renewal_period"`
	Principal string `json:"principal,omitempty"`
	Requests  *int64 `json:"requests,omitempty"`
	Tokens    *int64 `json:"tokens,omitempty"`
}

func (l serviceLimit) deniesAll() bool {
	return l.Principal == "" && (l.Requests != nil && *l.Requests == 0 || l.Tokens != nil && *l.Tokens == 0)
}

type providerConfig struct {
	Type     string   `json:"provider_type"`
	Targets  []target `json:"targets,omitempty"`
	AllowAll bool     `json:"allow_all_targets,omitempty"`
}

type target struct {
	Model    string   `json:"model"`
	APITypes []string `json:"native_api_types,omitempty"`
}

func (c providerConfig) allows(model string) bool {
	return c.AllowAll || slices.ContainsFunc(c.Targets, func(t target) bool { return t.Model == model })
}

// routeCatalog adds the calls that read services, which any user may make.
func (g *Gateway) routeCatalog() {
	type servicePage struct {
		Services []securable[serviceConfig] `json:"model_services,omitempty"`
		Next     string                     `json:"next_page_token,omitempty"`
	}
	catalogRoute(g, modelServices, func(r *http.Request, caller Principal) (page servicePage, refusal *apiError) {
		page.Services, page.Next, refusal = listSecurables(g, g.services, r, caller)
		return page, refusal
	})
	type providerPage struct {
		Providers []securable[providerConfig] `json:"model_provider_services,omitempty"`
		Next      string                      `json:"next_page_token,omitempty"`
	}
	catalogRoute(g, providerServices, func(r *http.Request, caller Principal) (page providerPage, refusal *apiError) {
		page.Providers, page.Next, refusal = listSecurables(g, g.providers, r, caller)
		return page, refusal
	})
	catalogRoute(g, modelServices+"/{name}", getSecurable(g, g.services))
	catalogRoute(g, providerServices+"/{name}", getSecurable(g, g.providers))
}

func catalogRoute[Answer any](g *Gateway, path string, serve func(*http.Request, Principal) (Answer, *apiError)) {
	g.server.Handle("GET "+unityCatalogPath+path, g.Catalog.Wrap(func(w http.ResponseWriter, r *http.Request) {
		caller, ok := g.server.Authenticate(w, r)
		if !ok {
			return
		}
		g.mu.Lock()
		defer g.mu.Unlock()
		answer, refusal := serve(r, caller)
		if refusal = cmp.Or(g.server.checkWorkspaceID(r), g.checkHasServices(r), refusal); refusal != nil {
			refusal.serve(w, r)
			return
		}
		kit.WriteJSON(w, http.StatusOK, answer)
	}))
}

func (g *Gateway) checkHasServices(r *http.Request) *apiError {
	if g.rules.Mode == GatewayLegacy {
		return &apiError{http.StatusNotFound, "ENDPOINT_NOT_FOUND", "No API found for '" + r.Method + " " + r.URL.Path + "'"}
	}
	return nil
}

// denyRead lets everyone see what is in system.ai, and elsewhere what they may use.
func (g *Gateway) denyRead(caller Principal, name string) *apiError {
	if strings.HasPrefix(name, "system.ai.") {
		return nil
	}
	return g.denyExecute(caller, name)
}

func getSecurable[Config any](g *Gateway, all map[string]*securable[Config]) func(*http.Request, Principal) (*securable[Config], *apiError) {
	return func(r *http.Request, caller Principal) (*securable[Config], *apiError) {
		name := strings.ToLower(r.PathValue("name"))
		if all[name] == nil {
			return nil, doesNotExist("'%s' does not exist.", name)
		}
		return all[name], g.denyRead(caller, name)
	}
}

func listSecurables[Config any](
	g *Gateway, all map[string]*securable[Config], r *http.Request, caller Principal,
) (page []securable[Config], next string, _ *apiError) {
	query := r.URL.Query()
	schema, isSchema := strings.CutPrefix(query.Get("parent"), "schemas/")
	after, tokenErr := base64.StdEncoding.DecodeString(query.Get("page_token"))
	size, sizeErr := strconv.Atoi(cmp.Or(query.Get("page_size"), "0"))
	switch {
	case !isSchema || strings.Count(schema, ".") != 1:
		return nil, "", invalidParameter("parent must be schemas/<catalog>.<schema>")
	case tokenErr != nil || sizeErr != nil || size < 0:
		return nil, "", invalidParameter("Invalid page token or page size")
	}
	if most := cmp.Or(g.rules.PageSize, 2); size == 0 || size > most {
		size = most
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if name <= string(after) || !strings.HasPrefix(name, canonical(schema)+".") || g.denyRead(caller, name) != nil {
			continue
		}
		if len(page) == size {
			return page, next, nil
		}
		item := *all[name]
		if query.Get("view") != "FULL" {
			item.Config = nil
		}
		page, next = append(page, item), base64.StdEncoding.EncodeToString([]byte(name))
	}
	return page, "", nil
}
