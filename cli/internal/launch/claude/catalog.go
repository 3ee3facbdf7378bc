package claude

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

const (
	modelServicesPath = "/api/2.1/unity-catalog/model-services"
	// maxPages stops a listing whose page tokens go round in a circle.
	maxPages = 200
)

var errEndlessListing = errors.New("the list of models does not end")

// Catalog asks a workspace about its models. It tries each request once.
type Catalog struct {
	// Client adds the token to each request.
	Client  *http.Client
	Host    databricks.Host
	Gateway Gateway
}

// List returns the names of the models that Databricks serves: the model services
// in system.ai or, on an older workspace or another base URL, the gateway's own list.
func (c Catalog) List(ctx context.Context) ([]string, error) {
	if c.Gateway.BaseURL != c.Host.URL+gatewayPath {
		return c.listGateway(ctx)
	}
	names, err := c.listServices(ctx)
	// After a transient error the gateway's list could give legacy names that the workspace refuses.
	if len(Newest(names)) > 0 || err != nil && !isFinal(err) {
		return names, err
	}
	return c.listGateway(ctx)
}

func (c Catalog) listServices(ctx context.Context) (names []string, err error) {
	type page struct {
		Services []struct{ Name string } `json:"model_services"`
		Next     string                  `json:"next_page_token"`
	}
	query := url.Values{"parent": {"schemas/system.ai"}, "page_size": {"100"}}
	for range maxPages {
		got, err := get[page](ctx, c, c.Host.URL+modelServicesPath+"?"+query.Encode())
		if err != nil {
			return nil, err
		}
		for _, service := range got.Services {
			names = append(names, plainName(service.Name))
		}
		if got.Next == "" {
			return names, nil
		}
		query.Set("page_token", got.Next)
	}
	return nil, errEndlessListing
}

func (c Catalog) listGateway(ctx context.Context) (names []string, err error) {
	type page struct {
		Data    []struct{ ID string }
		HasMore bool   `json:"has_more"`
		LastID  string `json:"last_id"`
	}
	query := url.Values{"limit": {"1000"}}
	for range maxPages {
		got, err := get[page](ctx, c, c.Gateway.BaseURL+"/v1/models?"+query.Encode())
		if err != nil {
			return nil, err
		}
		for _, model := range got.Data {
			// Databricks' own launcher skips these.
			if !strings.HasSuffix(model.ID, "-anthropic") {
				names = append(names, model.ID)
			}
		}
		if !got.HasMore || got.LastID == "" {
			return names, nil
		}
		query.Set("after_id", got.LastID)
	}
	return nil, errEndlessListing
}

// behind returns the models to which the gateway's model service or legacy
// endpoint routes.
func (c Catalog) behind(ctx context.Context) (names []string, err error) {
	type model struct{ Model, Name string }
	type routes struct {
		Config struct {
			Routing struct {
				Destinations []struct {
					Hosted   model                  `json:"pay_per_token_config"`
					External struct{ Target model } `json:"external_model_config"`
				}
			}
			Entities []struct {
				Hosted   model `json:"foundation_model"`
				External model `json:"external_model"`
			} `json:"served_entities"`
		}
	}
	name, path := c.Gateway.SentModel(), "/api/2.0/serving-endpoints"
	if isFullName(name) {
		path = modelServicesPath
	}
	got, err := get[routes](ctx, c, c.Host.URL+path+"/"+url.PathEscape(name))
	for _, to := range got.Config.Routing.Destinations {
		names = append(names, cmp.Or(to.Hosted.Model, to.External.Target.Model))
	}
	for _, to := range got.Config.Entities {
		names = append(names, cmp.Or(to.Hosted.Name, to.External.Name))
	}
	return names, err
}

// statusError is an answer other than 200.
type statusError struct {
	status  int
	message string
}

func (e statusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.status, e.message))
}

// isFinal reports whether asking again would get the same refusal.
func isFinal(err error) bool {
	if refusal, ok := errors.AsType[*exchange.Error](err); ok {
		return refusal.Kind == exchange.KindForbidden
	}
	answer, ok := errors.AsType[statusError](err)
	return ok && answer.status != http.StatusTooManyRequests && answer.status != http.StatusRequestTimeout &&
		(answer.status < http.StatusInternalServerError || answer.status == http.StatusNotImplemented)
}

func get[Answer any](ctx context.Context, c Catalog, address string) (answer Answer, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return answer, err
	}
	req.Header.Set("Anthropic-Version", "2023-06-01")
	if c.Host.WorkspaceID != "" {
		req.Header.Set(databricks.WorkspaceIDHeader, c.Host.WorkspaceID)
	}
	resp, err := c.Client.Do(req)
	if err != nil {
		return answer, err
	}
	defer resp.Body.Close()
	body, err := securehttp.ReadBody(resp.Body)
	switch {
	case resp.StatusCode != http.StatusOK:
		return answer, statusError{resp.StatusCode, databricks.ParseProblem(resp.Header, body).Message}
	case err == nil && json.Unmarshal(body, &answer) != nil:
		return answer, statusError{resp.StatusCode, "with something other than the API's JSON"}
	}
	return answer, err
}
