package gateway

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

const anthropicProvider = "EXTERNAL_MODEL_PROVIDER_TYPE_ANTHROPIC"

// provider is the model provider service of a model service that is being created.
type provider struct {
	// existed is set if it may hold another key.
	existed bool
	stored  storedKey
}

// ensureProvider makes the spec's provider service, or checks the one that exists.
func ensureProvider(ctx context.Context, client *admin.Client, spec ServiceSpec, key APIKey) (provider, error) {
	existing, err := client.Service(ctx, spec.Provider)
	switch {
	case err == nil:
		return provider{existed: true}, spec.matchProvider(existing)
	case !admin.Is(err, admin.NotFound):
		return provider{}, err
	case key.isZero():
		return provider{}, exit.With(exit.Usage, fmt.Errorf("%w; to use Databricks' model instead, give --model %s", ErrNoKey, SystemModel(spec.Model)))
	}

	// Who may use the key for which model is decided by grants on the services.
	config := object{}
	set(config, "provider_type", anthropicProvider)
	set(config, "allow_all_targets", true)
	new(editor).putKey(config, client, key)
	stored := storedKey{place: spec.Provider.String()}
	err = client.CreateService(ctx, spec.Provider, config.encode(), key.reveal())
	if admin.Is(err, admin.AlreadyExists) {
		// A retried request may find what its first attempt made. It may also be another's, so it is never deleted.
		if existing, err := client.Service(ctx, spec.Provider); err == nil {
			return provider{existed: true, stored: stored}, spec.matchProvider(existing)
		}
	}
	if err := stored.report(ctx, client, key, err); err != nil {
		return provider{}, err
	}
	stored.remove = func(ctx context.Context) error { return client.DeleteService(ctx, spec.Provider) }
	return provider{stored: stored}, nil
}

// matchProvider fails unless a provider service can serve the model with a key.
func (s ServiceSpec) matchProvider(existing admin.Service) error {
	var config struct {
		Type      string   `json:"provider_type"`
		AllowAll  bool     `json:"allow_all_targets"`
		Targets   []target `json:"targets"`
		Anthropic struct {
			Relayed json.RawMessage `json:"relayed"`
		} `json:"anthropic"`
	}
	_ = json.Unmarshal(existing.Config, &config) // What cannot be read differs.
	var difference string
	switch {
	case config.Type != anthropicProvider:
		difference = fmt.Sprintf("its provider is %q, not Anthropic", config.Type)
	case config.Anthropic.Relayed != nil:
		difference = "it relays each caller's own Anthropic sign-in, and holds no key"
	case !config.AllowAll && !slices.ContainsFunc(config.Targets, func(t target) bool { return t.Model == s.Model }):
		difference = s.Model + " is not among its targets"
	default:
		return nil
	}
	return different(s.Provider, difference, "--provider-service")
}

// rotate gives a provider service that existed the new key. A key cannot be read
// back, so one that may have been given by accident replaces nothing.
func (p provider) rotate(ctx context.Context, client *admin.Client, spec ServiceSpec, key APIKey) error {
	keep := func(reason string) error {
		client.Notef("The %s keeps its API key: %s.", spec.Provider, reason)
		return nil
	}
	switch {
	case !p.existed:
		return nil
	case key.isZero():
		return keep("no other was given")
	case !key.looksRight():
		return keep(key.wrongShape())
	case key.ambient && !strings.EqualFold(spec.Provider.FullName(), spec.ownProvider()):
		return keep("others may share it, so to replace it " + keySources)
	}
	_, err := update(ctx, client, spec.Provider, key.reveal(), func(current json.RawMessage) (object, []string, error) {
		var e editor
		config := e.read(current)
		e.putKey(config, client, key)
		return config, []string{"config"}, e.err
	})
	if err == nil && !client.IsDryRun() {
		client.Notef("Replaced the API key of %s with the one from %s.", spec.Provider, key.origin)
	}
	return err
}

func (e *editor) putKey(config object, client *admin.Client, key APIKey) {
	text := key.reveal()
	if client.IsDryRun() {
		text = "[redacted]"
	}
	secret := object{}
	set(secret, "plaintext", text)
	e.within(config, []string{"anthropic", "direct"}, func(o object) { set(o, "api_key", secret) })
}
