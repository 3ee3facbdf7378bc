package admin

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
)

const unityCatalogPath = "/api/2.1/unity-catalog/"

// ServiceKind is a kind of Unity Gateway object, in words.
type ServiceKind string

// A model service is what a request names as its model. A model provider service
// holds the key to another company's API.
const (
	ModelService    ServiceKind = "model service"
	ProviderService ServiceKind = "model provider service"
)

// spelled is the kind as the API writes it: with hyphens in paths, and with underscores elsewhere.
func (k ServiceKind) spelled(separator string) string {
	return strings.ReplaceAll(string(k), " ", separator)
}

// Collection starts the resource name of every service of the kind.
func (k ServiceKind) Collection() string { return k.spelled("-") + "s" }

// ServiceName names a service in Unity Catalog.
type ServiceName struct {
	Kind                ServiceKind
	Catalog, Schema, ID string
}

// FullName is catalog.schema.id.
func (n ServiceName) FullName() string { return n.Catalog + "." + n.Schema + "." + n.ID }

// String is the kind and the full name, for messages.
func (n ServiceName) String() string { return string(n.Kind) + " " + n.FullName() }

// Resource is how the API refers to the service.
func (n ServiceName) Resource() string { return n.Kind.Collection() + "/" + n.FullName() }

// Path is where the API serves it.
func (n ServiceName) Path() string {
	return unityCatalogPath + n.Kind.Collection() + "/" + url.PathEscape(n.FullName())
}

// Service is a model service or a model provider service.
type Service struct {
	// Etag changes with every update.
	Etag string `json:"etag,omitempty"`
	// Config is kept raw, so that settings unknown here can be sent back.
	Config json.RawMessage `json:"config"`
}

// ServiceUpdate replaces some fields of a service.
type ServiceUpdate struct {
	// Service has the new values, and the etag that they are based on.
	Service
	// Mask lists the fields to replace.
	Mask []string
	// Secret is a value in Config that errors must not show.
	Secret string
}

const noServices = "an older workspace has no Unity Gateway, and takes a one-part --name"

// Service returns a service.
func (c *Client) Service(ctx context.Context, name ServiceName) (Service, error) {
	return call[Service](ctx, c, serviceRequest("get", http.MethodGet, name))
}

// CreateService creates a service. Errors do not show secret, a value in config.
func (c *Client) CreateService(ctx context.Context, name ServiceName, config json.RawMessage, secret string) error {
	schema := name.Catalog + "." + name.Schema
	r := request{
		action: "create " + name.String(), method: http.MethodPost, path: unityCatalogPath + name.Kind.Collection(),
		query: url.Values{"parent": {"schemas/" + schema}, name.Kind.spelled("_") + "_id": {name.ID}},
		body:  Service{Config: config}, secret: secret,
		remedies: remedies{
			Forbidden:     "ask for USE CATALOG, and for USE SCHEMA, CREATE SERVICE and CREATE CONNECTION on schema " + schema,
			NotFound:      "check that schema " + schema + " exists; " + noServices,
			LimitReached:  "delete an unused service in Catalog Explorer, or choose another schema",
			AlreadyExists: "choose another name, or ask the owner of that service for MANAGE on it",
		},
	}
	if name.Kind == ModelService {
		r.remedies[Forbidden] = "ask for USE CATALOG, for USE SCHEMA and CREATE SERVICE on schema " + schema +
			", for EXECUTE on the model, and for CREATE TABLE where an inference table goes"
		r.remedies[NotFound] = "check that schema " + schema + " exists, and any inference table's; check --model against the models in system.ai, " +
			"whose names may start with databricks-; " + noServices
	}
	_, err := call[nothing](ctx, c, r)
	return err
}

// UpdateService fails with [Conflict] if the service has changed since update's etag.
func (c *Client) UpdateService(ctx context.Context, name ServiceName, update ServiceUpdate) error {
	r := serviceRequest("update", http.MethodPatch, name)
	r.query = url.Values{"update_mask": {strings.Join(update.Mask, ",")}}
	if update.Etag != "" {
		r.query.Set("etag", update.Etag)
	}
	r.body, r.secret = Service{Config: update.Config}, update.Secret
	r.remedies[NotFound] = "check that the service exists, and the catalog and schema of any inference table"
	r.remedies[Conflict] = "something else keeps changing the service: run the command again"
	_, err := call[nothing](ctx, c, r)
	return err
}

// DeleteService deletes a service, unless it is gone already.
func (c *Client) DeleteService(ctx context.Context, name ServiceName) error {
	_, err := call[nothing](ctx, c, serviceRequest("delete", http.MethodDelete, name))
	if Is(err, NotFound) {
		return nil
	}
	return err
}

func serviceRequest(verb, method string, name ServiceName) request {
	return request{action: verb + " " + name.String(), method: method, path: name.Path(), remedies: remedies{
		Forbidden: "run this as the service's owner, or ask for MANAGE on it, USE SCHEMA and USE CATALOG",
		NotFound:  "check the name in Catalog Explorer, or make the service with `dbxauth gateway create`; " + noServices,
	}}
}

type permissionChange struct {
	Principal string   `json:"principal"`
	Add       []string `json:"add"`
}

type permissionChanges struct {
	Changes []permissionChange `json:"changes"`
}

// GrantExecute gives principals the three privileges that calling a service takes.
func (c *Client) GrantExecute(ctx context.Context, name ServiceName, principals []string) error {
	for _, grant := range []struct{ privilege, kind, object string }{
		{"EXECUTE", name.Kind.spelled("_"), name.FullName()},
		{"USE_SCHEMA", "schema", name.Catalog + "." + name.Schema},
		{"USE_CATALOG", "catalog", name.Catalog},
	} {
		var body permissionChanges
		for _, principal := range principals {
			body.Changes = append(body.Changes, permissionChange{principal, []string{grant.privilege}})
		}
		const unknown = "give --grant-to a user name, an application id or an account-level group, and repeat the flag for several"
		_, err := call[nothing](ctx, c, request{
			action: "grant " + grant.privilege + " on " + grant.object, method: http.MethodPatch,
			path: unityCatalogPath + "permissions/" + grant.kind + "/" + url.PathEscape(grant.object), body: body,
			remedies: remedies{
				Forbidden: "callers need EXECUTE, USE_SCHEMA and USE_CATALOG, so ask the owner of " + grant.object + " for this grant, or for MANAGE on it",
				NotFound:  unknown, Invalid: unknown,
			},
		})
		if err != nil {
			return err
		}
	}
	return nil
}
