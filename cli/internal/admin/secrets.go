package admin

import (
	"context"
	"net/http"
	"net/url"
	"strings"
)

type secretRequest struct {
	Scope string `json:"scope"`
	Key   string `json:"key,omitempty"`
	Value string `json:"string_value,omitempty"`
}

type scopeList struct {
	Scopes []struct {
		Name string `json:"name"`
	} `json:"scopes"`
}

// EnsureSecretScope makes a scope that only the caller manages, unless it exists.
func (c *Client) EnsureSecretScope(ctx context.Context, scope string) (created bool, err error) {
	// At the workspace's limit, creating could fail even for a scope that exists.
	list, err := call[scopeList](ctx, c, request{action: "list the secret scopes", method: http.MethodGet, path: "/api/2.0/secrets/scopes/list"})
	if err != nil {
		return false, err
	}
	for _, existing := range list.Scopes {
		if existing.Name == scope {
			return false, nil
		}
	}
	_, err = call[nothing](ctx, c, request{
		action: "create secret scope " + scope, method: http.MethodPost, path: "/api/2.0/secrets/scopes/create",
		body: secretRequest{Scope: scope},
		remedies: remedies{
			Forbidden:    "run this as a workspace admin, or name a scope of yours with --secret-scope",
			LimitReached: "name an existing scope with --secret-scope, or delete an unused one",
		},
	})
	if Is(err, AlreadyExists) {
		return false, nil
	}
	return err == nil, err
}

// PutSecret stores a value, replacing any that the key had.
func (c *Client) PutSecret(ctx context.Context, scope, key, value string) error {
	body := secretRequest{Scope: scope, Key: key, Value: value}
	if c.IsDryRun() {
		body.Value = "[redacted]"
	}
	_, err := call[nothing](ctx, c, request{
		action: "store secret " + scope + "/" + key, method: http.MethodPost, path: "/api/2.0/secrets/put", body: body, secret: value,
		remedies: remedies{
			Forbidden:    "ask for WRITE on the scope, or name another with --secret-scope",
			NotFound:     "the scope has just been deleted: run the command again",
			LimitReached: "name another scope with --secret-scope, or delete an unused secret",
		},
	})
	return err
}

type secretList struct {
	Secrets []struct {
		Key string `json:"key"`
	} `json:"secrets"`
}

// HasSecret reports whether a scope has a value under key.
func (c *Client) HasSecret(ctx context.Context, scope, key string) (bool, error) {
	list, err := call[secretList](ctx, c, request{
		action: "list the secrets in " + scope, method: http.MethodGet, path: "/api/2.0/secrets/list", query: url.Values{"scope": {scope}},
	})
	for _, secret := range list.Secrets {
		if strings.EqualFold(secret.Key, key) {
			return true, nil
		}
	}
	return false, err
}

// DeleteSecret deletes a secret.
func (c *Client) DeleteSecret(ctx context.Context, scope, key string) error {
	_, err := call[nothing](ctx, c, request{
		action: "delete secret " + scope + "/" + key, method: http.MethodPost, path: "/api/2.0/secrets/delete",
		body: secretRequest{Scope: scope, Key: key},
	})
	return err
}
