package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

const whoAmIPath = "/api/2.0/preview/scim/v2/Me"

func (w *walk) checkWorkspace(ctx context.Context) {
	host, err := w.Config.Host()
	if err != nil {
		return // A collector's static token needs no host.
	}
	if w.isAccountLevel(ctx, host) {
		w.add(warned(linkWorkspace, "not checked: "+host.URL+" is an account's host", "to check a workspace, set workspace_url or workspace_id to it"))
		return
	}
	link := w.whoAmI(ctx, host)
	// A token with few scopes may be good for its job and not for this question.
	if scopes := w.Config.Scopes; link.code == exit.Refused && len(scopes) > 0 && !slices.Contains(scopes, "all-apis") {
		link.Status, link.Fix = Warning, "none is needed if the configured scopes leave out the SCIM API"
	}
	w.add(link)
}

func (w *walk) isAccountLevel(ctx context.Context, host databricks.Host) bool {
	if host.IsAccountConsole() {
		return true
	}
	cfg, err := w.auth.ExchangeConfig()
	if err != nil {
		return false
	}
	found, err := exchange.Discover(ctx, cfg)
	return err == nil && found.WorkspaceID == "" && databricks.IsAccountTokenURL(found.TokenURL)
}

func (w *walk) whoAmI(ctx context.Context, host databricks.Host) Link {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, host.URL+whoAmIPath, nil)
	if err != nil {
		return broken(linkWorkspace, err)
	}
	got, err := w.send(req)
	if err != nil {
		return broken(linkWorkspace, err)
	}
	const fix = "check that workspace_url is a workspace, and that no proxy or sign-in page answers in its place"
	if got.status != http.StatusOK {
		return got.refusal(linkWorkspace, "Databricks did not say who we are", fix)
	}
	var me struct {
		UserName    string `json:"userName"`
		DisplayName string `json:"displayName"`
	}
	if json.Unmarshal(got.body, &me) != nil || me.UserName == "" {
		return failed(linkWorkspace, exit.Unreachable, "the answer from "+host.URL+" names nobody", fix)
	}
	if me.DisplayName != "" && me.DisplayName != me.UserName {
		me.UserName += " (" + me.DisplayName + ")"
	}
	return passed(linkWorkspace, "Databricks knows us as "+me.UserName)
}

// answer is a response that was not about the token.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// send authenticates a request. Its errors carry their exit code.
func (w *walk) send(req *http.Request) (answer, error) {
	ctx, cancel := context.WithTimeout(req.Context(), w.Config.AttemptTimeout())
	defer cancel()
	resp, err := w.client.Do(req.WithContext(ctx))
	if _, explained := errors.AsType[*exchange.Error](err); explained {
		return answer{}, err
	}
	var body []byte
	if err == nil {
		defer resp.Body.Close()
		body, err = securehttp.ReadBody(resp.Body)
	}
	if err != nil {
		if wrapped, ok := errors.AsType[*url.Error](err); ok {
			err = wrapped.Err
		}
		return answer{}, exit.Errorf(exit.Unreachable, "no answer from %s: %w: %s", req.URL.Host, err, fault.NetworkRemedy(err))
	}
	return answer{resp.StatusCode, resp.Header, body}, nil
}

// refusal is the link for an answer that is no success. fix is for one that is not transient.
func (a answer) refusal(name, what, fix string) Link {
	code := exit.Refused
	if fault.PassingStatus(a.status) {
		code, fix = exit.Unreachable, "try again, and see Databricks' status page if it lasts"
	}
	problem := databricks.ParseProblem(a.header, a.body)
	link := failed(name, code, fmt.Sprintf("%s (HTTP %d): %s", what, a.status, cmp.Or(problem.Message, problem.Code, "no reason given")), fix)
	if problem.RequestID != "" {
		link.Details = []Detail{{Name: "request id", Value: problem.RequestID}}
	}
	return link
}
