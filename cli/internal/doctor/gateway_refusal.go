package doctor

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/admin/gateway"
	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

var missingScope = lazyregexp.New(`(?i)required scopes?|(invalid|insufficient)[ _]scope`)

// service returns the Unity Catalog object whose grants decide the request, if any.
func (p gatewayProbe) service() (admin.ServiceName, bool) {
	kind, text := admin.ModelService, p.Model
	if p.ProviderService != "" {
		kind, text = admin.ProviderService, p.ProviderService
	}
	name, err := gateway.ParseName(kind, "", text)
	return name, err == nil
}

func (p gatewayProbe) namesEndpoint() bool {
	_, isService := p.service()
	return p.Model != "" && !isService
}

func (p gatewayProbe) onLegacyRoute() bool { return strings.Contains(p.BaseURL, "/serving-endpoints/") }

const removeBaseURL = "remove claude.base_url, which leads to the legacy endpoints"

func (p gatewayProbe) judgeForbidden(message string) Link {
	fix := "ask the endpoint's owner to give you CAN QUERY on it"
	switch service, isService := p.service(); {
	case missingScope().MatchString(message):
		fix = "add ai-gateway or all-apis to scopes, as the message asks"
	case isService && p.onLegacyRoute():
		fix = removeBaseURL
	case isService:
		fix = grantFix(service)
	case admin.RefusesLegacy(http.StatusForbidden, message):
		return p.legacyModel(http.StatusForbidden, message)
	}
	return failed(linkGateway, exit.Refused, "no permission for "+p.subject()+": "+message, fix)
}

func grantFix(service admin.ServiceName) string {
	flag := "--name"
	if service.Kind == admin.ProviderService {
		flag = "--provider-service"
	}
	return fmt.Sprintf("ask its owner for EXECUTE, USE_SCHEMA and USE_CATALOG, which `dbxauth gateway configure %s %s --grant-to PRINCIPAL` gives; "+
		"a grant takes a few minutes to work", flag, service.FullName())
}

func (p gatewayProbe) legacyModel(status int, message string) Link {
	settings := p.walk.Config.Claude
	replacement := "a model service such as system.ai.claude-sonnet-4-5, or one from `dbxauth gateway create --name CATALOG.SCHEMA.NAME`"
	if strings.HasPrefix(p.Model, "databricks-") {
		replacement = "the model service " + gateway.SystemModel(p.Model)
	}
	fix := "set claude.model to " + replacement
	if settings.EndpointName != "" {
		fix = "set claude.endpoint_name to " + replacement
	}
	if settings.BaseURL != "" && p.onLegacyRoute() {
		fix += ", and " + removeBaseURL
	}
	return failed(linkGateway, exit.Refused,
		fmt.Sprintf("legacy model: this workspace enforces Unity Gateway, and refuses %s (HTTP %d): %s", p.subject(), status, message), fix)
}

// judgeNotFound asks Unity Catalog, since the gateway also answers 404 for a missing grant.
func (p gatewayProbe) judgeNotFound(ctx context.Context, got answer) Link {
	service, isService := p.service()
	notFound := func(what, fix string) Link { return got.refusal(linkGateway, what+": "+p.subject(), fix) }
	switch {
	case !isService && strings.HasPrefix(p.Model, "claude-") && !p.onLegacyRoute():
		return notFound("endpoint not found", "Anthropic's own model names work only with claude.provider_service: "+
			"set that, or set claude.model to a model service such as "+gateway.SystemModel(p.Model))
	case !isService:
		return notFound("endpoint not found",
			"correct claude.endpoint_name, claude.model or claude.base_url, or create the endpoint with `dbxauth gateway create`")
	case p.onLegacyRoute():
		return notFound("model not found", removeBaseURL)
	}

	status, listed := p.lookUp(ctx, service), p.systemModels(ctx)
	isListed := slices.ContainsFunc(listed, func(name string) bool { return strings.EqualFold(name, service.FullName()) })
	switch {
	case status == http.StatusOK && service.Kind == admin.ProviderService:
		return notFound("model not found", "set claude.model to one of the provider service's targets; if it is one, "+grantFix(service))
	case status == http.StatusOK, isListed:
		return notFound("no permission, since the service exists", grantFix(service))
	case status == http.StatusForbidden:
		return notFound("no permission to see the service", grantFix(service))
	}
	link := notFound(string(service.Kind)+" not found",
		"correct the name in the config, or create the service with `dbxauth gateway create`; if it does exist, you lack EXECUTE on it")
	if newest := slices.Sorted(maps.Values(claude.Newest(listed))); len(newest) > 0 && service.Kind == admin.ModelService {
		link.Details = append(link.Details, Detail{Name: "newest models", Value: strings.Join(newest, ", ")})
	}
	return link
}

// judgeUntriedProvider is for a provider service with no model to send it.
func (p gatewayProbe) judgeUntriedProvider(ctx context.Context) Link {
	service, _ := p.service()
	switch p.lookUp(ctx, service) {
	case http.StatusForbidden:
		return failed(linkGateway, exit.Refused, "no permission for "+service.String(), grantFix(service))
	case http.StatusNotFound:
		return warned(linkGateway, p.subject()+" answers, but Unity Catalog does not show "+service.String(),
			"check claude.provider_service and your EXECUTE on it; with claude.model set, doctor sends it a real request")
	}
	return passed(linkGateway, p.subject()+" answers")
}

// lookUp returns the status with which Unity Catalog answers for a service, or 0
// if that says nothing about the service.
func (p gatewayProbe) lookUp(ctx context.Context, service admin.ServiceName) int {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, p.host.URL+service.Path(), nil)
	if err != nil {
		return 0
	}
	got, err := p.walk.send(req)
	if message, forbidden := forbiddenBecause(err); forbidden && !missingScope().MatchString(message) {
		return http.StatusForbidden
	}
	return got.status
}
