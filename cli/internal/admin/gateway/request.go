package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/config"
)

// DefaultSecretScope keeps the keys of legacy endpoints.
const DefaultSecretScope = "dbxauth"

// Request is the flags of create or configure. One that was not given is zero.
// Its methods refuse a flag that the named kind of object has no use for.
type Request struct {
	Name, Model, Provider  string
	SecretScope, SecretKey string
	KeyVariable            string
	GrantTo                []string
	Change                 Change
	// Defaults has the values of the flags that were not given.
	Defaults config.Claude
}

func (r Request) name() string { return strings.TrimSpace(cmp.Or(r.Name, r.Defaults.EndpointName)) }

// model leaves out a suffix such as [1m], which only Claude Code reads.
func (r Request) model() string {
	model, _, _ := strings.Cut(cmp.Or(strings.TrimSpace(r.Model), r.Defaults.Model), "[")
	return strings.TrimSpace(model)
}

// isLegacy reports whether the request is about a serving endpoint.
func (r Request) isLegacy() bool { return r.name() != "" && !IsService(r.name()) }

// misfit is a flag that cannot be used, and why.
type misfit struct {
	given        bool
	flag, reason string
}

func refuseMisfits(subject string, misfits ...misfit) error {
	var errs []error
	for _, m := range misfits {
		if m.given {
			errs = append(errs, fmt.Errorf("%s does not apply to %s: %s", m.flag, subject, m.reason))
		}
	}
	return errors.Join(errs...)
}

func (r Request) endpoint() (string, error) {
	const useService = "; for a model service, give a three-part --name"
	return r.name(), cmp.Or(checkEndpointName(r.name()), refuseMisfits("a legacy endpoint",
		misfit{len(r.GrantTo) > 0, "--grant-to", "its callers need Can Query, which you give on its page under Serving" + useService},
		misfit{r.Provider != "", "--provider-service", "its key is kept in a secret" + useService},
	))
}

// endpointSpec describes the legacy endpoint to create.
func (r Request) endpointSpec() (Spec, error) {
	name, err := r.endpoint()
	spec := Spec{
		Name: name, Model: r.model(),
		SecretScope: cmp.Or(r.SecretScope, DefaultSecretScope), SecretKey: cmp.Or(r.SecretKey, name+"-api-key"),
	}
	return spec, cmp.Or(err, spec.validate(), refuseMisfits("a new legacy endpoint",
		misfit{strings.HasPrefix(spec.Model, systemSchema), "a Databricks model", "it serves Anthropic's models with your key; give a three-part --name"},
		misfit{r.Change != Change{}, "a rate limit or an inference table", "set these with `dbxauth gateway configure` once it is ready"},
	))
}

// Configuration changes a service or an endpoint, and returns all of its settings.
type Configuration func(context.Context, *admin.Client) (json.RawMessage, error)

// Configuration returns what configure does.
func (r Request) Configuration() (Configuration, error) {
	kind, flag, name := admin.ModelService, "--name", r.name()
	if name == "" {
		r.Provider = cmp.Or(r.Provider, r.Defaults.ProviderService)
	}
	switch {
	case r.Change == Change{} && len(r.GrantTo) == 0:
		return nil, errors.New("there is nothing to change: give a setting such as --user-rate-limit; --help lists them")
	case r.Provider != "" && r.Name != "":
		return nil, errors.New("--name and --provider-service each name what to configure: give one of them")
	case r.Provider != "":
		kind, flag, name = admin.ProviderService, "--provider-service", r.Provider
	case r.isLegacy():
		_, err := r.endpoint()
		return func(ctx context.Context, client *admin.Client) (json.RawMessage, error) {
			return configureEndpoint(ctx, client, name, r.Change)
		}, err
	}
	change, err := r.serviceChange(kind, flag, name)
	return change.configure, err
}

func (r Request) serviceChange(kind admin.ServiceKind, flag, text string) (change serviceChange, err error) {
	if text == "" {
		return change, errors.New("the service has no name: give --name catalog.schema.name, or set claude.endpoint_name")
	}
	if change.Name, err = ParseName(kind, flag, text); err != nil {
		return change, err
	}
	for _, text := range r.GrantTo {
		principal, err := parsePrincipal(text)
		if err != nil {
			return change, err
		}
		if !slices.Contains(change.GrantTo, principal) {
			change.GrantTo = append(change.GrantTo, principal)
		}
	}
	change.Change = r.Change
	const (
		noGuardrails = "Unity Gateway's API has no guardrail field; leave the flag out"
		noSecret     = "a model provider service holds the key, not a secret; name one with --provider-service"
	)
	return change, refuseMisfits("a "+string(kind),
		misfit{r.Change.UsageTracking != nil, "--usage-tracking", "Unity Gateway has no switch for it; leave the flag out"},
		misfit{r.Change.Input.Safety != nil, "--input-safety", noGuardrails},
		misfit{r.Change.Output.Safety != nil, "--output-safety", noGuardrails},
		misfit{r.Change.Input.PII != "", "--input-pii", noGuardrails},
		misfit{r.Change.Output.PII != "", "--output-pii", noGuardrails},
		misfit{r.SecretScope != "", "--secret-scope", noSecret},
		misfit{r.SecretKey != "", "--secret-key", noSecret},
	)
}

// serviceSpec describes the model service to create.
func (r Request) serviceSpec() (spec ServiceSpec, err error) {
	if spec.serviceChange, err = r.serviceChange(admin.ModelService, "--name", r.name()); err != nil {
		return spec, err
	}
	switch spec.Model = r.model(); {
	case strings.HasPrefix(strings.ToLower(spec.Name.FullName()), systemSchema):
		return spec, errors.New("the services in system.ai are Databricks' own: change one with `dbxauth gateway configure`, or give --name a schema of yours")
	case spec.Model == "":
		return spec, errors.New("the service has no model: give --model a Databricks model, such as system.ai.claude-sonnet-4-5, " +
			"or Anthropic's name for one to use your own key; or set claude.model")
	case strings.HasPrefix(spec.Model, anthropicKeyPrefix):
		return spec, misplacedKey("--model")
	case strings.HasPrefix(spec.Model, legacyModelPrefix):
		return spec, fmt.Errorf("the model is a legacy endpoint's name: give --model %s", SystemModel(spec.Model))
	case strings.Count(spec.Model, ".") >= 2, strings.HasPrefix(spec.Model, "system."):
		model, err := ParseName(admin.ModelService, "--model", spec.Model)
		spec.Model = model.FullName()
		const noKey = "Databricks serves it with no key of yours; to use your own, give --model Anthropic's name for the model"
		return spec, cmp.Or(err, refuseMisfits("a Databricks model",
			misfit{r.KeyVariable != "", "--api-key-env", noKey}, misfit{r.Provider != "", "--provider-service", noKey}))
	}
	spec.Provider, err = ParseName(admin.ProviderService, "--provider-service", cmp.Or(r.Provider, r.Defaults.ProviderService, spec.ownProvider()))
	return spec, err
}

const (
	systemSchema      = "system.ai."
	legacyModelPrefix = "databricks-"
)

// SystemModel returns the model service that takes the place of a databricks-*
// endpoint, or that serves one of Anthropic's own names.
func SystemModel(name string) string {
	return systemSchema + strings.TrimPrefix(name, legacyModelPrefix)
}
