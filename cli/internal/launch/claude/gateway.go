// Package claude prepares Claude Code to run on a Databricks AI Gateway. It
// builds the one settings file that names the gateway, the models and the helper
// commands that keep its tokens fresh.
package claude

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// ProviderServiceHeader names the model provider service that serves a request.
const ProviderServiceHeader = "Databricks-Model-Provider-Service"

const (
	gatewayPath = "/ai-gateway/anthropic"
	legacyPath  = "/serving-endpoints/anthropic"
)

// Gateway is where Claude Code sends its requests.
type Gateway struct {
	// BaseURL is followed by /v1/messages or /v1/models.
	BaseURL string
	// Model is the name that requests carry: the endpoint's, else the model's.
	// It is empty if neither is configured.
	Model string
	// ProviderService, if set, goes in [ProviderServiceHeader]. Requests then
	// carry Anthropic's own model names.
	ProviderService string
}

// SentModel is the name that reaches the gateway.
func (g Gateway) SentModel() string { return sentName(g.Model) }

// GatewayOf applies the defaults. Every error is one of configuration.
func GatewayOf(workspaceURL string, cfg config.Claude) (Gateway, error) {
	endpoint := plainName(cfg.EndpointName)
	gateway := Gateway{Model: cmp.Or(endpoint, plainName(cfg.Model)), ProviderService: plainName(cfg.ProviderService)}
	switch {
	case gateway.ProviderService == "":
	case !isFullName(gateway.ProviderService):
		return Gateway{}, fmt.Errorf("claude.provider_service %q is not a full name: write it as catalog.schema.name", safetext.Excerpt(cfg.ProviderService))
	case endpoint != "" || isFullName(gateway.Model):
		return Gateway{}, fmt.Errorf("claude.provider_service takes Anthropic's own model names, and %q is a name in Databricks: "+
			"remove one of the two", safetext.Excerpt(gateway.Model))
	}
	if raw := strings.TrimSpace(cfg.BaseURL); raw != "" {
		base, err := parseBaseURL(raw)
		if err != nil {
			return Gateway{}, fmt.Errorf("claude.base_url %w", err)
		}
		gateway.BaseURL = base
		return gateway, nil
	}

	host, err := databricks.ParseHost(workspaceURL)
	switch {
	case err != nil:
		return Gateway{}, fmt.Errorf("workspace_url %w", err)
	case host.IsAccountConsole():
		return Gateway{}, fmt.Errorf("%s is an account console, which has no AI Gateway: set workspace_url to a workspace, or set claude.base_url", host.Name())
	case endpoint == "" || isFullName(endpoint):
		gateway.BaseURL = host.URL + gatewayPath
	case strings.Contains(endpoint, "."):
		return Gateway{}, fmt.Errorf("claude.endpoint_name %q is not a full name: write a model service as catalog.schema.name", safetext.Excerpt(endpoint))
	default:
		gateway.BaseURL = host.URL + legacyPath
	}
	return gateway, nil
}

// plainName takes a name as SQL quotes it, or as Unity Catalog's API returns it.
func plainName(name string) string {
	name = strings.ReplaceAll(strings.TrimSpace(name), "`", "")
	return strings.TrimPrefix(strings.TrimPrefix(name, "model-services/"), "model-provider-services/")
}

// isFullName reports whether name has the three parts of a Unity Catalog object.
func isFullName(name string) bool {
	_, err := databricks.ParseTable(name)
	return err == nil
}

func parseBaseURL(raw string) (string, error) {
	if !strings.Contains(raw, "://") {
		raw = "https://" + raw
	}
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return "", errors.New("must be a URL with no user name or query, such as https://dbc-1234.cloud.databricks.com/ai-gateway/anthropic")
	}
	if err := securehttp.CheckURL(u); err != nil {
		return "", fmt.Errorf("is not usable: %w", err)
	}
	// Claude Code adds /v1/messages itself.
	base := strings.TrimRight(u.String(), "/")
	base = strings.TrimSuffix(strings.TrimSuffix(base, "/v1/messages"), "/v1")
	if strings.HasSuffix(base, "/invocations") {
		return "", fmt.Errorf("%q does not speak Anthropic's API: remove it, and set claude.endpoint_name to the endpoint's name", safetext.Excerpt(base))
	}
	return base, nil
}
