package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

func (w *walk) hasGateway() bool { return w.Config.Claude != config.Claude{} }

func (w *walk) gateway() (claude.Gateway, error) {
	return claude.GatewayOf(w.Config.WorkspaceURL, w.Config.Claude)
}

// gatewayProbe makes the request that Claude Code would, and explains its answer.
type gatewayProbe struct {
	claude.Gateway
	walk *walk
	host databricks.Host
}

// mayUseGateway is for Claude Code's user, who needs no claude key in the config.
func (w *walk) mayUseGateway() bool {
	_, err := w.gateway()
	return w.ID == "" && err == nil && claude.HasRun()
}

// addForClaude fails only a config that names the gateway. Any other may be for something else.
func (w *walk) addForClaude(link Link) {
	if link.Status == Failed && !w.hasGateway() {
		link.Status = Warning
	}
	w.add(link)
}

func (w *walk) checkGateway(ctx context.Context) {
	if !w.hasGateway() && !w.mayUseGateway() {
		return
	}
	gateway, err := w.gateway()
	if err != nil {
		w.add(broken(linkGateway, err))
		return
	}
	host, _ := w.Config.Host() // With claude.base_url there may be none, and lookups then find nothing.
	probe := gatewayProbe{gateway, w, host}
	probe.Model = gateway.SentModel()
	if probe.Model == "" && probe.ProviderService == "" {
		probe.Model = claude.Newest(probe.systemModels(ctx)).Default()
	}
	got, err := probe.send(ctx)
	w.addForClaude(probe.judge(ctx, got, err))
}

// systemModels lists what `dbxauth claude` chooses from. The probe itself reports
// whatever keeps the workspace from answering.
func (p gatewayProbe) systemModels(ctx context.Context) []string {
	ctx, cancel := context.WithTimeout(ctx, p.walk.Config.AttemptTimeout())
	defer cancel()
	names, _ := claude.Catalog{Client: p.walk.client, Host: p.host, Gateway: p.Gateway}.List(ctx)
	return names
}

// send asks the model for one token, since only a real request meets its
// permissions and rate limits. With no model it lists the models.
func (p gatewayProbe) send(ctx context.Context) (answer, error) {
	method, path, body := http.MethodGet, "/v1/models", ""
	if p.Model != "" {
		model, _ := json.Marshal(p.Model) // A string always encodes.
		method, path = http.MethodPost, "/v1/messages"
		body = fmt.Sprintf(`{"model":%s,"max_tokens":1,"messages":[{"role":"user","content":"ping"}]}`, model)
	}
	req, err := http.NewRequestWithContext(ctx, method, p.BaseURL+path, strings.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Anthropic-Version", "2023-06-01")
	if p.ProviderService != "" {
		req.Header.Set(claude.ProviderServiceHeader, p.ProviderService)
	}
	return p.walk.send(req)
}

func (p gatewayProbe) subject() string {
	subject := cmp.Or(p.Model, "the gateway")
	if p.ProviderService != "" {
		subject += " through " + p.ProviderService
	}
	return subject + " at " + p.BaseURL
}

func (p gatewayProbe) judge(ctx context.Context, got answer, err error) Link {
	if message, forbidden := forbiddenBecause(err); forbidden {
		return p.judgeForbidden(message)
	}
	switch message := databricks.ParseProblem(got.header, got.body).Message; {
	case err != nil:
		return broken(linkGateway, err)
	case p.namesEndpoint() && admin.RefusesLegacy(got.status, message):
		return p.legacyModel(got.status, message)
	case got.status == http.StatusNotFound:
		return p.judgeNotFound(ctx, got)
	case got.status == http.StatusTooManyRequests:
		link := got.refusal(linkGateway, "rate limited: "+p.subject(), "")
		link.Fix = "wait, or have an admin raise the limit with `dbxauth gateway configure`"
		if wait := securehttp.RetryAfter(got.header); wait > 0 {
			link.Details = append(link.Details, Detail{Name: "retry after", Value: wait.String()})
		}
		return link
	case got.status != http.StatusOK:
		return got.refusal(linkGateway, p.subject()+" rejected the request", "check that it is ready and serves an Anthropic model")
	case databricks.IsHTML(got.body):
		return failed(linkGateway, exit.Unreachable, p.subject()+" answered with a web page", "check claude.base_url, and that no proxy or sign-in page stands in front of it")
	case p.Model == "" && p.ProviderService != "":
		return p.judgeUntriedProvider(ctx)
	}
	return passed(linkGateway, p.subject()+" answers")
}

// forbiddenBecause returns Databricks' reason, if err is a 403 to a good token.
func forbiddenBecause(err error) (message string, forbidden bool) {
	failure, ok := errors.AsType[*exchange.Error](err)
	if !ok || failure.Kind != exchange.KindForbidden {
		return "", false
	}
	return failure.Message, true
}
