package gateway

import (
	"context"
	"errors"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
)

// Creation is what create does, to a model service or a legacy endpoint.
type Creation struct {
	// UsesKey is false for a Databricks model.
	UsesKey bool
	// Run says what became of the object. key may be zero if [Creation.CanDoWithout] says so.
	Run func(ctx context.Context, client *admin.Client, key APIKey) (Outcome, error)

	needsKey bool
}

// Outcome is a result for standard output, and what to do next.
type Outcome struct {
	Result string
	Next   []string
}

// CanDoWithout reports whether the creation can go on after this error of
// [ReadKey]. A provider service that exists has a key already.
func (c Creation) CanDoWithout(keyErr error) bool { return !c.needsKey && errors.Is(keyErr, ErrNoKey) }

// Creation returns what create does.
func (r Request) Creation() (Creation, error) {
	if r.isLegacy() {
		spec, err := r.endpointSpec()
		return Creation{UsesKey: true, Run: spec.run, needsKey: true}, err
	}
	spec, err := r.serviceSpec()
	return Creation{UsesKey: spec.usesKey(), Run: spec.run}, err
}

func (s ServiceSpec) run(ctx context.Context, client *admin.Client, key APIKey) (Outcome, error) {
	name := s.Name.FullName()
	if created, err := createService(ctx, client, s, key); !created || err != nil {
		return Outcome{Result: "Model service " + name + " already exists."}, err
	}
	next := []string{"Set claude.endpoint_name to " + name + " in its users' config."}
	if len(s.GrantTo) == 0 {
		next = append(next, "This granted nothing: add --grant-to with the users or groups who may call it.")
	}
	return Outcome{"Model service " + name + " is created.", next}, nil
}

func (s Spec) run(ctx context.Context, client *admin.Client, key APIKey) (Outcome, error) {
	if created, err := createEndpoint(ctx, client, s, key); !created || err != nil {
		return Outcome{Result: "Endpoint " + s.Name + " already exists and is ready."}, err
	}
	next := "Give its users the Can Query permission, and set claude.endpoint_name to " + s.Name + " in their config."
	return Outcome{"Endpoint " + s.Name + " is created and ready.", []string{next}}, nil
}
