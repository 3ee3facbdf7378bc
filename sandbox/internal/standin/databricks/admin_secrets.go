package databricks

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
)

const (
	maxScopes     = 100
	maxSecretSize = 128 << 10
)

var secretNamePattern = regexp.MustCompile(`^[\w.@-]{1,128}$`)

type secretScope struct {
	Name string `json:"name"`
}

type secretScopes struct {
	Scopes []secretScope `json:"scopes,omitempty"`
}

type secretKey struct {
	Key string `json:"key"`
}

type secretKeys struct {
	Secrets []secretKey `json:"secrets,omitempty"`
}

// Secret returns the value of a secret, or "" if there is none.
func (a *Admin) Secret(scope, key string) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.scopes[scope][key]
}

func (a *Admin) routeSecrets() {
	adminRoute(a, "GET /api/2.0/secrets/scopes/list", a.listScopes)
	adminRoute(a, "POST /api/2.0/secrets/scopes/create", a.createScope)
	adminRoute(a, "POST /api/2.0/secrets/put", a.putSecret)
	adminRoute(a, "GET /api/2.0/secrets/list", a.listSecrets)
	adminRoute(a, "POST /api/2.0/secrets/delete", a.deleteSecret)
}

func (a *Admin) listScopes(*http.Request) (list secretScopes, _ *apiError) {
	for _, name := range slices.Sorted(maps.Keys(a.scopes)) {
		list.Scopes = append(list.Scopes, secretScope{name})
	}
	return list, nil
}

func (a *Admin) createScope(r *http.Request) (noContent, *apiError) {
	body, refusal := readBody[struct {
		Scope   string `json:"scope"`
		Manager string `json:"initial_manage_principal"`
	}](r)
	switch {
	case refusal != nil:
	case !secretNamePattern.MatchString(body.Scope):
		refusal = invalidParameter("Invalid scope name")
	case len(a.scopes) >= maxScopes:
		refusal = limitExceeded("There can be no more than %d secret scopes.", maxScopes)
	case a.scopes[body.Scope] != nil:
		refusal = &apiError{http.StatusBadRequest, "RESOURCE_ALREADY_EXISTS", "Scope " + body.Scope + " already exists!"}
	default:
		a.scopes[body.Scope] = map[string]string{}
	}
	return noContent{}, refusal
}

func (a *Admin) putSecret(r *http.Request) (noContent, *apiError) {
	body, refusal := readBody[struct {
		Scope string `json:"scope"`
		Key   string `json:"key"`
		Value string `json:"string_value"`
	}](r)
	a.server.secrets.Add(body.Value)
	switch {
	case refusal != nil:
	case a.scopes[body.Scope] == nil:
		refusal = doesNotExist("Scope %s does not exist!", body.Scope)
	case !secretNamePattern.MatchString(body.Key), body.Value == "", len(body.Value) > maxSecretSize:
		refusal = invalidParameter("Invalid secret key or value")
	default:
		a.scopes[body.Scope][body.Key] = body.Value
	}
	return noContent{}, refusal
}

func (a *Admin) listSecrets(r *http.Request) (list secretKeys, _ *apiError) {
	scope := r.URL.Query().Get("scope")
	if a.scopes[scope] == nil {
		return list, doesNotExist("Scope %s does not exist!", scope)
	}
	for _, key := range slices.Sorted(maps.Keys(a.scopes[scope])) {
		list.Secrets = append(list.Secrets, secretKey{key})
	}
	return list, nil
}

func (a *Admin) deleteSecret(r *http.Request) (noContent, *apiError) {
	body, refusal := readBody[struct {
		Scope string `json:"scope"`
		Key   string `json:"key"`
	}](r)
	if refusal == nil && a.scopes[body.Scope][body.Key] == "" {
		refusal = doesNotExist("Secret %s does not exist!", body.Key)
	}
	delete(a.scopes[body.Scope], body.Key)
	return noContent{}, refusal
}
