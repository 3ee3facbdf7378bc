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
	endpointsPath    = "/api/2.0/serving-endpoints"
	modelServices    = "model-services"
	providerServices = "model-provider-services"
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
	g.server.Handle("GET "+endpointsPath+"/{name}", g.serveEndpoint)
}

// serveEndpoint shows a legacy endpoint to those who may query it. An admin
// sees those of the admin API.
func (g *Gateway) serveEndpoint(w http.ResponseWriter, r *http.Request) {
	caller, ok := g.server.Authenticate(w, r)
	if !ok {
		return
	}
	g.mu.Lock()
	endpoint, found := g.endpoints[r.PathValue("name")]
	answer := g.adminView
	g.mu.Unlock()
	switch misaddressed := g.server.checkWorkspaceID(r); {
	case caller.Admin && answer != nil:
	case misaddressed != nil:
		answer = misaddressed.serve
	case !found:
		answer = doesNotExist("Endpoint with name '%s' does not exist.", r.PathValue("name")).serve
	case !endpoint.admits(caller):
		answer = permissionDenied("User does not have permission 'View' on endpoint '%s'.", endpoint.Name).serve
	default:
		answer = g.Catalog.Wrap(answerText(`{"name":` + quote(endpoint.Name) +
			`,"config":{"served_entities":[{"external_model":{"provider":"anthropic","name":` + quote(endpoint.Model) + `}}]}}`))
	}
	answer(w, r)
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
