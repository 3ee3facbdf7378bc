package admin

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
)

// Policies are the federation policies of one owner.
type Policies struct {
	// Owner names the account or the service principal in a sentence.
	Owner string
	Scope policy.Scope

	*Client
	path        string
	listCommand string
}

// Policies returns a service principal's policies, or for an empty ref the account's.
func (c *Client) Policies(ctx context.Context, ref PrincipalRef) (*Policies, error) {
	if ref == "" {
		return &Policies{
			Owner: "the account", Scope: policy.AccountWide, Client: c,
			path: c.accountPath() + "/federationPolicies", listCommand: "dbxauth policy list",
		}, nil
	}
	id, err := c.numericID(ctx, ref)
	if err != nil {
		return nil, err
	}
	return &Policies{
		Owner: "service principal " + string(ref), Scope: policy.ServicePrincipal, Client: c,
		path:        c.accountPath() + "/servicePrincipals/" + url.PathEscape(id) + "/federationPolicies",
		listCommand: "dbxauth policy list --service-principal " + string(ref),
	}, nil
}

// AccountID is the default audience of these policies.
func (p *Policies) AccountID() string { return p.options.Host.AccountID }

// WhereToLook says how to find a policy that is not under the id given.
func (p *Policies) WhereToLook() string {
	if p.Scope == policy.AccountWide {
		return "`" + p.listCommand + "` shows the ids; for a service principal's policy, add --service-principal"
	}
	return "`" + p.listCommand + "` shows the ids"
}

type policyPage struct {
	Policies      []policy.Policy `json:"policies"`
	NextPageToken string          `json:"next_page_token"`
}

// List returns every page of policies.
func (p *Policies) List(ctx context.Context) ([]policy.Policy, error) {
	r := p.request("list the policies of "+p.Owner, http.MethodGet, "")
	all, visited := []policy.Policy{}, map[string]bool{}
	for range maxPages {
		page, err := call[policyPage](ctx, p.Client, r)
		if err != nil {
			return nil, p.explain(err)
		}
		all = append(all, page.Policies...)
		if page.NextPageToken == "" {
			return all, nil
		}
		if visited[page.NextPageToken] {
			break
		}
		visited[page.NextPageToken] = true
		r.query = url.Values{"page_token": {page.NextPageToken}}
	}
	return nil, endlessPages(r.action)
}

// Get returns one policy.
func (p *Policies) Get(ctx context.Context, id string) (policy.Policy, error) {
	return p.call(ctx, p.request("get policy "+id+" of "+p.Owner, http.MethodGet, id))
}

// Create stores a policy under its ID.
func (p *Policies) Create(ctx context.Context, wanted policy.Policy) (policy.Policy, error) {
	r := p.request("create a policy for "+p.Owner, http.MethodPost, "")
	r.query = url.Values{"policy_id": {wanted.ID}}
	r.body = policy.Policy{Description: wanted.Description, OIDC: wanted.OIDC}
	return p.call(ctx, r)
}

// Update sets the masked fields of a policy to those of patch.
func (p *Policies) Update(ctx context.Context, id string, patch policy.Policy, mask policy.Mask) (policy.Policy, error) {
	r := p.request("update policy "+id+" of "+p.Owner, http.MethodPatch, id)
	r.query = url.Values{"update_mask": {strings.Join(mask, ",")}}
	r.body = mask.Apply(policy.Policy{}, patch)
	return p.call(ctx, r)
}

// Delete removes a policy.
func (p *Policies) Delete(ctx context.Context, id string) error {
	_, err := p.call(ctx, p.request("delete policy "+id+" of "+p.Owner, http.MethodDelete, id))
	return err
}

func (p *Policies) request(action, method, id string) request {
	r := request{action: action, method: method, path: p.path, accountLevel: true, remedies: remedies{
		Forbidden:    needAccountAdmin + " (Free Edition has no federation policies)",
		NotFound:     checkAccount + ", and any --service-principal",
		LimitReached: "an account and each service principal can have 20 policies: find an unused one with `" + p.listCommand + "`, and delete it",
	}}
	if id != "" {
		// An id may hold slashes, which the API takes as they are.
		r.path += "/" + strings.ReplaceAll(url.PathEscape(id), "%2F", "/")
		r.remedies[NotFound] = p.WhereToLook() + "; a new policy takes a few seconds to appear"
	}
	return r
}

func (p *Policies) call(ctx context.Context, r request) (policy.Policy, error) {
	answer, err := call[policy.Policy](ctx, p.Client, r)
	return answer, p.explain(err)
}

// explain adds the remedy to refusals that only their wording tells apart.
func (p *Policies) explain(err error) error {
	failure, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	var remedy string
	switch {
	case strings.Contains(failure.cause, "Unable to load valid OpenID configuration"):
		remedy = "check the issuer's spelling; if Databricks cannot reach it, give its keys with --jwks-file or --jwks-uri"
	case strings.Contains(failure.cause, "Invalid service principal id"):
		remedy = "the account has no " + p.Owner + ": copy its id from the account console, under User management > Service principals"
	}
	failure.remedy = cmp.Or(remedy, failure.remedy)
	return err
}
