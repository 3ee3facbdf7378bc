package gateway

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

var (
	endpointName = lazyregexp.New(`^[\w-]{1,63}$`)
	// A slash or a brace would change the meaning of {{secrets/scope/key}}.
	secretName = lazyregexp.New(`^[\w.@-]{1,128}$`)
)

// Spec describes a legacy endpoint. Errors call each field by its flag.
type Spec struct {
	Name, Model string
	// The API key is kept in this Databricks secret.
	SecretScope, SecretKey string
}

func checkEndpointName(name string) error {
	if strings.HasPrefix(name, anthropicKeyPrefix) {
		return misplacedKey("--name")
	}
	if !endpointName().MatchString(name) {
		return errors.New("the endpoint's name must be up to 63 letters, digits, hyphens and underscores: change --name or claude.endpoint_name")
	}
	return nil
}

// validate reports the first field that cannot work. It quotes none of them, in
// case the API key was given in the wrong place.
func (s Spec) validate() error {
	const secretRule = "must be up to 128 letters, digits, hyphens, underscores, dots and @"
	switch {
	case s.Model == "":
		return errors.New("the endpoint has no model: give Anthropic's name for one with --model, or set claude.model")
	case strings.HasPrefix(s.Model, anthropicKeyPrefix):
		return misplacedKey("--model")
	case strings.HasPrefix(s.SecretScope, anthropicKeyPrefix):
		return misplacedKey("--secret-scope")
	case strings.HasPrefix(s.SecretKey, anthropicKeyPrefix):
		return misplacedKey("--secret-key")
	case !secretName().MatchString(s.SecretScope):
		return errors.New("--secret-scope " + secretRule)
	case !secretName().MatchString(s.SecretKey):
		return errors.New("--secret-key " + secretRule)
	}
	return nil
}

func misplacedKey(flag string) error {
	return errors.New(flag + " takes a name, and not the API key: " + keySources)
}

func (s Spec) config() admin.EndpointConfig {
	return admin.EndpointConfig{ServedEntities: []admin.ServedEntity{{ExternalModel: admin.ExternalModel{
		Name: s.Model, Provider: "anthropic", Task: "llm/v1/chat",
		Anthropic: admin.AnthropicConfig{KeyReference: "{{secrets/" + s.SecretScope + "/" + s.SecretKey + "}}"},
	}}}}
}

// corrects reports whether endpoint is an attempt at s, perhaps with another
// model, that failed before it ever served.
func (s Spec) corrects(endpoint admin.Endpoint) bool {
	if !updateFailed(endpoint) || endpoint.State.Ready == "READY" || len(served(endpoint)) != 1 {
		return false
	}
	s.Model = served(endpoint)[0].ExternalModel.Name
	return s.match(endpoint) == nil
}

// match fails unless endpoint serves exactly what s describes.
func (s Spec) match(endpoint admin.Endpoint) error {
	var found []string
	if entities := served(endpoint); len(entities) != 1 {
		found = append(found, fmt.Sprintf("it serves %d models, not 1", len(entities)))
	} else {
		have, want := entities[0].ExternalModel, s.config().ServedEntities[0].ExternalModel
		for _, field := range []struct{ name, have, want string }{
			{"provider", have.Provider, want.Provider},
			{"model", have.Name, want.Name},
			{"task", have.Task, want.Task},
			{"API key", describeKey(have.Anthropic.KeyReference), want.Anthropic.KeyReference},
		} {
			if field.have != field.want {
				found = append(found, safetext.Excerpt(fmt.Sprintf("its %s is %q, not %q", field.name, field.have, field.want)))
			}
		}
	}
	if len(found) == 0 {
		return nil
	}
	return exit.Errorf(exit.Refused, "a different endpoint is named %s:\n  %s\n  Fix: choose another --name, or change or delete that endpoint under Serving",
		s.Name, strings.Join(found, "\n  "))
}

// describeKey shows a reference, and never a key that was stored in its place.
func describeKey(reference string) string {
	if strings.HasPrefix(reference, "{{secrets/") {
		return reference
	}
	return "outside any secret"
}
