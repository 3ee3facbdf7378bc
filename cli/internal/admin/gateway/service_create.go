package gateway

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// ServiceSpec describes a model service.
type ServiceSpec struct {
	serviceChange
	// Model is the full name of a Databricks model, or Anthropic's name for one of its own.
	Model string
	// Provider holds Anthropic's API key. It is zero for a Databricks model.
	Provider admin.ServiceName
}

// usesKey reports whether the model is reached with an API key.
func (s ServiceSpec) usesKey() bool { return s.Provider != admin.ServiceName{} }

// ownProvider is the provider service that no other model service is meant to use.
func (s ServiceSpec) ownProvider() string { return s.Name.FullName() + "_anthropic" }

type routedConfig struct {
	Routing struct {
		Destinations []destination `json:"destinations"`
	} `json:"routing"`
}

type destination struct {
	Name        string `json:"name"`
	Type        string `json:"destination_type"`
	PayPerToken struct {
		Model string `json:"model"`
	} `json:"pay_per_token_config,omitzero"`
	External struct {
		Provider string `json:"model_provider_service"`
		Target   target `json:"target"`
	} `json:"external_model_config,omitzero"`
}

type target struct {
	Model    string   `json:"model"`
	APITypes []string `json:"native_api_types"`
}

func (d destination) String() string {
	switch {
	case d.PayPerToken.Model != "":
		return d.PayPerToken.Model
	case d.External.Provider != "":
		return d.External.Target.Model + " through " + d.External.Provider
	}
	return d.Type
}

func (s ServiceSpec) destination() destination {
	d := destination{Name: "primary"}
	if s.usesKey() {
		d.Type = "DESTINATION_TYPE_EXTERNAL_FOUNDATION_MODEL"
		d.External.Provider, d.External.Target = s.Provider.Resource(), target{s.Model, []string{"anthropic/v1/messages"}}
	} else {
		d.Type, d.PayPerToken.Model = "DESTINATION_TYPE_PAY_PER_TOKEN_FOUNDATION_MODEL", "models/"+s.Model
	}
	return d
}

// createService makes a model service unless it exists, and applies the spec's
// settings and grants. If a different service has its name, it changes nothing.
// key may be zero if the spec's provider service exists, or if it has none.
func createService(ctx context.Context, client *admin.Client, spec ServiceSpec, key APIKey) (created bool, err error) {
	exists, err := spec.exists(ctx, client)
	if err != nil {
		return false, err
	}
	var provider provider
	if spec.usesKey() {
		if provider, err = ensureProvider(ctx, client, spec, key); err != nil {
			return false, err
		}
	}
	if !exists {
		if err := spec.create(ctx, client); err != nil {
			return false, provider.stored.withdraw(ctx, err)
		}
	}
	// A key that is in use is replaced only once nothing above can fail.
	if err := provider.rotate(ctx, client, spec, key); err != nil {
		return false, err
	}
	if exists {
		_, err = spec.configure(ctx, client)
		return false, err
	}
	if err := spec.grant(ctx, client); err != nil {
		return true, fmt.Errorf("%w\n  The service is created, and running the command again keeps it", err)
	}
	return true, nil
}

// exists fails if the service is there and routes to anything else.
func (s ServiceSpec) exists(ctx context.Context, client *admin.Client) (bool, error) {
	service, err := client.Service(ctx, s.Name)
	if admin.Is(err, admin.NotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	var config routedConfig
	_ = json.Unmarshal(service.Config, &config) // What cannot be read differs.
	have, want := config.Routing.Destinations, s.destination().String()
	difference := fmt.Sprintf("it routes to %d models, not 1", len(have))
	if len(have) == 1 {
		if strings.EqualFold(have[0].String(), want) {
			return true, nil
		}
		difference = fmt.Sprintf("it routes to %s, not %s", have[0], want)
	}
	return true, different(s.Name, difference, "--name")
}

func different(name admin.ServiceName, difference, flag string) error {
	return exit.Errorf(exit.Refused, "a different %s is named %s:\n  %s\n  Fix: choose another %s, or change or delete that service in Catalog Explorer",
		name.Kind, name.FullName(), safetext.Line(difference), flag)
}

func (s ServiceSpec) create(ctx context.Context, client *admin.Client) error {
	var routed routedConfig
	routed.Routing.Destinations = []destination{s.destination()}
	routing, _ := json.Marshal(routed) // It holds only strings.
	config, _, err := s.plan(routing)
	if err != nil {
		return err
	}
	err = client.CreateService(ctx, s.Name, config.encode(), "")
	if admin.Is(err, admin.AlreadyExists) {
		// A retried request may find the service that its first attempt made.
		if exists, differs := s.exists(ctx, client); exists || differs != nil {
			return differs
		}
	}
	return err
}
