package databricks

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var serviceIDPattern = regexp.MustCompile(`^[^\s./]{1,255}$`)

// editableConfig is a pointer to the config of either kind of service.
type editableConfig[Config any] interface {
	*Config
	take(from *Config, path string) bool
	check(a *Admin, before *Config) *apiError
}

// serviceAPI creates, updates and deletes one kind of service.
type serviceAPI[Config any, Editable editableConfig[Config]] struct {
	*Admin
	collection, idParameter string
	all                     map[string]*securable[Config]
}

// ProviderKey returns the API key of a model provider service, or "" if there is no such service.
func (g *Gateway) ProviderKey(name string) string {
	g.mu.Lock()
	defer g.mu.Unlock()
	if provider := g.providers[canonical(name)]; provider != nil {
		return provider.Config.key
	}
	return ""
}

// ServiceConfig returns a model service's config as JSON, or "" if there is no such service.
func (g *Gateway) ServiceConfig(name string) string {
	g.mu.Lock()
	defer g.mu.Unlock()
	service := g.services[canonical(name)]
	if service == nil {
		return ""
	}
	config, _ := json.Marshal(service.Config) // It holds only strings and numbers.
	return string(config)
}

// EditService lays JSON over the config of a model service that exists, as its web page would.
func (g *Gateway) EditService(name, config string) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	service := g.services[canonical(name)]
	service.Etag, service.Config.RateLimits = newEtag(), nil
	return json.Unmarshal([]byte(config), service.Config)
}

// BeforeUpdate has edit run once, between a client's read of a service and its update.
func (a *Admin) BeforeUpdate(edit func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.beforeUpdate = edit
}

func (a *Admin) routeServices() {
	g := a.server.Gateway()
	serviceAPI[serviceConfig, *serviceConfig]{a, modelServices, "model_service_id", g.services}.route()
	serviceAPI[providerConfig, *providerConfig]{a, providerServices, "model_provider_service_id", g.providers}.route()
	serviceRoute(a, "PATCH", "permissions/{type}/{name}", a.changePermissions)
}

func (s serviceAPI[Config, Editable]) route() {
	serviceRoute(s.Admin, "POST", s.collection, s.create)
	serviceRoute(s.Admin, "PATCH", s.collection+"/{name}", s.update)
	serviceRoute(s.Admin, "DELETE", s.collection+"/{name}", s.delete)
}

func serviceRoute[Answer any](a *Admin, method, path string, serve func(*http.Request) (Answer, *apiError)) {
	adminRoute(a, method+" "+unityCatalogPath+path, func(r *http.Request) (answer Answer, _ *apiError) {
		if edit := a.beforeUpdate; edit != nil && method == "PATCH" {
			a.beforeUpdate = nil
			edit()
		}
		g := a.server.Gateway()
		g.mu.Lock()
		defer g.mu.Unlock()
		if refusal := g.checkHasServices(r); refusal != nil {
			return answer, refusal
		}
		return serve(r)
	})
}

func (a *Admin) parentSchema(parent string) (string, *apiError) {
	schema, isSchema := strings.CutPrefix(strings.ToLower(parent), "schemas/")
	switch {
	case !isSchema || strings.Count(schema, ".") != 1:
		return "", invalidParameter("A parent must be schemas/<catalog>.<schema>")
	case !a.schemas[schema]:
		return "", &apiError{http.StatusNotFound, "SCHEMA_DOES_NOT_EXIST", "Schema '" + schema + "' does not exist."}
	}
	return schema, nil
}

func (s serviceAPI[Config, Editable]) create(r *http.Request) (*securable[Config], *apiError) {
	body, malformed := readBody[securable[Config]](r)
	schema, missing := s.parentSchema(r.URL.Query().Get("parent"))
	id := r.URL.Query().Get(s.idParameter)
	name := schema + "." + strings.ToLower(id)
	switch {
	case malformed != nil || missing != nil:
		return nil, cmp.Or(malformed, missing)
	case body.Name != "" || body.Config == nil || !serviceIDPattern.MatchString(id):
		return nil, invalidParameter("%s and config are required, and name is not allowed.", s.idParameter)
	case s.all[name] != nil:
		return nil, &apiError{http.StatusConflict, "ALREADY_EXISTS", "'" + name + "' already exists."}
	}
	if refusal := Editable(body.Config).check(s.Admin, new(Config)); refusal != nil {
		return nil, refusal
	}
	s.all[name] = newSecurable(s.collection, name, *body.Config)
	return s.all[name], nil
}

func (s serviceAPI[Config, Editable]) current(r *http.Request) (string, *apiError) {
	name, etag := strings.ToLower(r.PathValue("name")), r.URL.Query().Get("etag")
	switch {
	case s.all[name] == nil:
		return "", doesNotExist("'%s' does not exist.", name)
	case etag != "" && etag != s.all[name].Etag:
		return "", &apiError{http.StatusConflict, "ABORTED", "The etag does not match."}
	}
	return name, nil
}

func (s serviceAPI[Config, Editable]) update(r *http.Request) (*securable[Config], *apiError) {
	body, malformed := readBody[securable[Config]](r)
	name, refusal := s.current(r)
	if refusal = cmp.Or(malformed, refusal); refusal != nil {
		return nil, refusal
	}
	if body.Config == nil {
		return nil, invalidParameter("config is required.")
	}
	config := *s.all[name].Config
	for path := range strings.SplitSeq(r.URL.Query().Get("update_mask"), ",") {
		if path == "config" {
			config = *body.Config
		} else if !Editable(&config).take(body.Config, path) {
			return nil, invalidParameter("Invalid update_mask path '%s'", path)
		}
	}
	if refusal := Editable(&config).check(s.Admin, s.all[name].Config); refusal != nil {
		return nil, refusal
	}
	s.all[name] = newSecurable(s.collection, name, config)
	return s.all[name], nil
}

func (s serviceAPI[Config, Editable]) delete(r *http.Request) (noContent, *apiError) {
	name, refusal := s.current(r)
	delete(s.all, name)
	return noContent{}, refusal
}

func (a *Admin) changePermissions(r *http.Request) (noContent, *apiError) {
	body, refusal := readBody[struct {
		Changes []struct {
			Principal string   `json:"principal"`
			Add       []string `json:"add"`
		} `json:"changes"`
	}](r)
	g, name := a.server.Gateway(), strings.ToLower(r.PathValue("name"))
	isSchema := a.schemas[name] || name == "system" || name == "system.ai"
	object := map[string]struct {
		exists    bool
		privilege string
	}{
		"model_service":          {g.services[name] != nil, "EXECUTE"},
		"model_provider_service": {g.providers[name] != nil, "EXECUTE"},
		"schema":                 {isSchema && strings.Contains(name, "."), "USE_SCHEMA"},
		"catalog":                {isSchema && !strings.Contains(name, "."), "USE_CATALOG"},
	}[r.PathValue("type")]
	if refusal != nil || !object.exists {
		return noContent{}, cmp.Or(refusal, doesNotExist("%s '%s' does not exist.", r.PathValue("type"), name))
	}
	for _, change := range body.Changes {
		if _, found := a.server.Principal(change.Principal); !found && change.Principal != AccountUsers {
			return noContent{}, &apiError{http.StatusNotFound, "PRINCIPAL_DOES_NOT_EXIST", "Could not find principal with name " + change.Principal}
		}
		if !slices.Equal(change.Add, []string{object.privilege}) {
			return noContent{}, invalidParameter("Privileges %v do not apply to this securable.", change.Add)
		}
	}
	for _, change := range body.Changes {
		a.server.Grant(change.Principal, name, strings.ReplaceAll(object.privilege, "_", " "))
	}
	return noContent{}, nil
}
