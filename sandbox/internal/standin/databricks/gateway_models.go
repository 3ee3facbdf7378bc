package databricks

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	// ProviderServiceHeader sends a request to a model provider service.
	ProviderServiceHeader = "Databricks-Model-Provider-Service"
	// AccountUsers is the group that every principal is in.
	AccountUsers = "account users"
)

// GatewayEndpoint is a legacy serving endpoint, which has a one-part name.
type GatewayEndpoint struct {
	Name string
	// Model is Anthropic's name for what it serves.
	Model string
	// CanQuery names the principals who may use it. Nil admits everyone.
	CanQuery []string
	// RateLimited answers every message with 429.
	RateLimited bool
}

// ModelService is a model in Unity Catalog, such as system.ai.claude-sonnet-4-5.
type ModelService struct {
	Name string
	// Model is the Databricks model behind it, without system.ai. The default is the end of Name.
	Model string
	// Execute names the principals who get EXECUTE, USE SCHEMA and USE CATALOG.
	// Nil stands for AccountUsers. Server.RemoveGrant takes any of them away.
	Execute []string
	// RateLimited gives it a limit of 0, which answers every message with 429.
	RateLimited bool
}

// ProviderService holds a customer's Anthropic key. A request names it in
// ProviderServiceHeader, and gives one of Anthropic's own names as its model.
type ProviderService struct {
	Name string
	// Execute is as for a ModelService.
	Execute []string
	// Models are those that it serves. Nil allows every claude-* name.
	Models []string
}

// AddEndpoint registers a legacy endpoint, replacing one of that name.
func (g *Gateway) AddEndpoint(endpoint GatewayEndpoint) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.endpoints[endpoint.Name] = endpoint
}

// AddSystemModels adds system.ai.NAME for each name, for everyone.
func (g *Gateway) AddSystemModels(names ...string) {
	for _, name := range names {
		g.AddService(ModelService{Name: "system.ai." + name})
	}
}

// AddService registers a model service, replacing one of that name.
func (g *Gateway) AddService(service ModelService) {
	var config serviceConfig
	config.Routing.Destinations = []destination{{
		Name: "primary", Type: payPerTokenType,
		PayPerToken: &payPerToken{"models/system.ai." + cmp.Or(service.Model, service.Name[strings.LastIndex(service.Name, ".")+1:])},
	}}
	if service.RateLimited {
		config.RateLimits = []serviceLimit{{Key: "RATE_LIMIT_KEY_SERVICE", Period: "RATE_LIMIT_RENEWAL_PERIOD_MINUTE", Requests: new(int64)}}
	}
	g.grantExecute(service.Name, service.Execute)
	g.mu.Lock()
	defer g.mu.Unlock()
	g.services[canonical(service.Name)] = newSecurable(modelServices, service.Name, config)
}

// AddProviderService registers a model provider service, replacing one of that name.
func (g *Gateway) AddProviderService(provider ProviderService) {
	config := providerConfig{Type: anthropicProviderType, AllowAll: provider.Models == nil, key: "sk-ant-" + kit.UUID()}
	for _, model := range provider.Models {
		config.Targets = append(config.Targets, target{Model: model})
	}
	g.grantExecute(provider.Name, provider.Execute)
	g.mu.Lock()
	defer g.mu.Unlock()
	g.providers[canonical(provider.Name)] = newSecurable(providerServices, provider.Name, config)
}

func (e GatewayEndpoint) admits(caller Principal) bool {
	return e.CanQuery == nil || slices.Contains(e.CanQuery, caller.Name)
}

func executeGrants(principal, service string) []grant {
	return grantsToUse(principal, service, "EXECUTE")
}

func (g *Gateway) grantExecute(service string, principals []string) {
	if principals == nil {
		principals = []string{AccountUsers}
	}
	for _, principal := range principals {
		for _, needed := range executeGrants(principal, service) {
			g.server.Grant(needed.principal, needed.object, needed.privilege)
		}
	}
}

// denyExecute refuses a caller who lacks one of the three grants. An admin
// stands for the owner, who needs none.
func (g *Gateway) denyExecute(caller Principal, service string) *apiError {
	for _, needed := range executeGrants(caller.Name, service) {
		if !caller.Admin && !g.server.HasGrant(caller.Name, needed.object, needed.privilege) &&
			!g.server.HasGrant(AccountUsers, needed.object, needed.privilege) {
			return permissionDenied("User does not have %s on '%s'.", needed.privilege, needed.object)
		}
	}
	return nil
}

func permissionDenied(format string, args ...any) *apiError {
	return &apiError{http.StatusForbidden, "PERMISSION_DENIED", fmt.Sprintf(format, args...)}
}

func rateLimited(model string) *apiError {
	return &apiError{http.StatusTooManyRequests, "REQUEST_LIMIT_EXCEEDED", fmt.Sprintf("Exceeded the rate limit of '%s'.", model)}
}

// admit decides whether a call may use a model, and notes the model in the call.
func (g *Gateway) admit(call *GatewayMessage, model string) *apiError {
	call.Model = model
	provider, unity := call.Header.Get(ProviderServiceHeader), g.rules.Mode != GatewayLegacy && call.Base != ServingEndpointsPath
	switch {
	case model == "":
		return badRequest("The body must be JSON that names a model.")
	case unity && provider != "":
		return g.admitToProvider(call.Caller, provider, model)
	case unity && strings.Count(model, ".") == 2:
		service := g.services[canonical(model)]
		if refusal := g.admitToSecurable(call.Caller, model, service != nil); refusal != nil {
			return refusal
		}
		if slices.ContainsFunc(service.Config.RateLimits, serviceLimit.deniesAll) {
			return rateLimited(model)
		}
		return nil
	default:
		return g.admitToEndpoint(call.Caller, call.Base, model)
	}
}

func (g *Gateway) admitToSecurable(caller Principal, name string, exists bool) *apiError {
	denial := g.denyExecute(caller, name)
	if !exists || denial != nil && g.rules.DenyAs404 {
		return &apiError{http.StatusNotFound, "NOT_FOUND", fmt.Sprintf("'%s' does not exist.", name)}
	}
	return denial
}

func (g *Gateway) admitToProvider(caller Principal, name, model string) *apiError {
	provider := g.providers[canonical(name)]
	if refusal := g.admitToSecurable(caller, name, provider != nil); refusal != nil {
		return refusal
	}
	if !strings.HasPrefix(model, "claude-") || !provider.Config.allows(model) {
		return &apiError{http.StatusNotFound, "NOT_FOUND", fmt.Sprintf("The model '%s' is not a target of '%s'.", model, name)}
	}
	return nil
}

func (g *Gateway) admitToEndpoint(caller Principal, base, name string) *apiError {
	endpoint, found := g.endpoints[name]
	retired := g.rules.Mode == GatewayEnforced && strings.HasPrefix(name, "databricks-")
	switch {
	case retired && base == ServingEndpointsPath:
		return permissionDenied("The endpoint '%s' is disabled in this workspace. Please use Unity Gateway.", name)
	case retired:
		return &apiError{http.StatusNotImplemented, "NOT_IMPLEMENTED", fmt.Sprintf("The endpoint '%s' is no longer available.", name)}
	case !found:
		return &apiError{http.StatusNotFound, "ENDPOINT_NOT_FOUND", fmt.Sprintf("The endpoint '%s' does not exist.", name)}
	case !endpoint.admits(caller):
		return permissionDenied("User does not have permission 'Query' on endpoint '%s'.", name)
	case endpoint.RateLimited:
		return rateLimited(name)
	}
	return nil
}

// usableModels lists the names that a call could give as its model.
func (g *Gateway) usableModels(call GatewayMessage) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(g.endpoints)), maps.Keys(g.services))
	if provider := g.providers[canonical(call.Header.Get(ProviderServiceHeader))]; provider != nil {
		for _, target := range provider.Config.Targets {
			names = append(names, target.Model)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool {
		refusal := g.admit(&call, name)
		return refusal != nil && refusal.status != http.StatusTooManyRequests
	})
}
