package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

func (w *walk) hasGateway() bool { return w.Config.Claude != config.Claude{} }

func (w *walk) gateway() (claude.Gateway, error) {
	settings := w.Config.Claude
	return claude.ResolveGateway(claude.GatewayConfig{
		WorkspaceURL: w.Config.WorkspaceURL, BaseURL: settings.BaseURL, EndpointName: settings.EndpointName, Model: settings.Model,
	})
}

func (w *walk) checkGateway(ctx context.Context) {
	if !w.hasGateway() {
		return
	}
	gateway, err := w.gateway()
	var req *http.Request
	if err == nil {
		req, err = gatewayProbe(ctx, gateway)
	}
	if err != nil {
		w.add(broken(linkGateway, err))
		return
	}
	got, err := w.send(req)
	w.add(judgeGateway(gateway, got, err))
}

// gatewayProbe asks the model for one token, since only a real request meets
// its permissions and rate limits. With no model it lists the models.
func gatewayProbe(ctx context.Context, gateway claude.Gateway) (*http.Request, error) {
	method, path, body := http.MethodGet, "/v1/models", ""
	if gateway.Model != "" {
		// A suffix such as [1m] is for Claude Code, which does not send it.
		name, _, _ := strings.Cut(gateway.Model, "[")
		model, _ := json.Marshal(name) // A string always encodes.
		method, path = http.MethodPost, "/v1/messages"
		body = fmt.Sprintf(`{"model":%s,"max_tokens":1,"messages":[{"role":"user","content":"ping"}]}`, model)
	}
	req, err := http.NewRequestWithContext(ctx, method, gateway.BaseURL+path, strings.NewReader(body))
	if err == nil {
		req.Header.Set("Content-Type", "application/json")
		req.Header.Set("Anthropic-Version", "2023-06-01")
	}
	return req, err
}

func judgeGateway(gateway claude.Gateway, got answer, err error) Link {
	what := cmp.Or(gateway.Model, "the gateway") + " at " + gateway.BaseURL
	if failure, ok := errors.AsType[*exchange.Error](err); ok && failure.Kind == exchange.KindForbidden {
		return failed(linkGateway, exit.Refused, "no permission for "+what+": "+failure.Message,
			"ask the endpoint's owner to give you CAN QUERY on it")
	}
	switch {
	case err != nil:
		return broken(linkGateway, err)
	case got.status == http.StatusNotFound:
		return got.refusal(linkGateway, "endpoint not found: "+what,
			"correct claude.endpoint_name, claude.model or claude.base_url, or create the endpoint with `dbxauth gateway create`")
	case got.status == http.StatusTooManyRequests:
		link := got.refusal(linkGateway, "rate limited: "+what, "")
		link.Fix = "wait, or have an admin raise the limit with `dbxauth gateway configure`"
		if wait := securehttp.RetryAfter(got.header); wait > 0 {
			link.Details = append(link.Details, Detail{Name: "retry after", Value: wait.String()})
		}
		return link
	case got.status != http.StatusOK:
		return got.refusal(linkGateway, what+" turned the request down", "check that the endpoint is ready and serves an Anthropic model")
	case databricks.IsHTML(got.body):
		return failed(linkGateway, exit.Unreachable, what+" answered with a web page", "check claude.base_url, and that no proxy or sign-in page stands in front of it")
	}
	return passed(linkGateway, what+" answers")
}
