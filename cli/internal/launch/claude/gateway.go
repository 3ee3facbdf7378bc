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

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// GatewayConfig holds workspace_url and the keys under claude.
type GatewayConfig struct {
	WorkspaceURL string
	BaseURL      string
	EndpointName string
	Model        string
}

// Gateway is where Claude Code sends its requests.
type Gateway struct {
	// BaseURL is followed by /v1/messages or /v1/models.
	BaseURL string
	// Model is the name that requests carry: the endpoint's, else the model's.
	// It is empty if neither is configured.
	Model string
}

// ResolveGateway applies the defaults. Every error is one of configuration.
func ResolveGateway(cfg GatewayConfig) (Gateway, error) {
	endpoint := strings.TrimSpace(cfg.EndpointName)
	gateway := Gateway{Model: cmp.Or(endpoint, strings.TrimSpace(cfg.Model))}
	if raw := strings.TrimSpace(cfg.BaseURL); raw != "" {
		base, err := parseBaseURL(raw)
		if err != nil {
			return Gateway{}, fmt.Errorf("claude.base_url %w", err)
		}
		gateway.BaseURL = base
		return gateway, nil
	}

	host, err := databricks.ParseHost(cfg.WorkspaceURL)
	switch {
	case err != nil:
		return Gateway{}, fmt.Errorf("workspace_url %w", err)
	case host.IsAccountConsole():
		return Gateway{}, fmt.Errorf("%s is an account console, which has no AI Gateway: set workspace_url to a workspace, or set claude.base_url", host.Name())
	case endpoint != "":
		gateway.BaseURL = host.URL + "/serving-endpoints/anthropic"
	default:
		gateway.BaseURL = host.URL + "/ai-gateway/anthropic"
	}
	return gateway, nil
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
