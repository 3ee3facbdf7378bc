package gateway

import (
	"cmp"
	"context"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// createEndpoint stores the API key, makes the legacy endpoint unless it exists, and waits
// until it is ready. If a different endpoint has its name, it changes nothing.
func createEndpoint(ctx context.Context, client *admin.Client, spec Spec, key APIKey) (created bool, err error) {
	existing, err := client.Endpoint(ctx, spec.Name)
	switch {
	case admin.Is(err, admin.NotFound):
		created = true
	case err != nil:
		return false, err
	case !spec.corrects(existing):
		if err := spec.match(existing); err != nil {
			return false, err
		}
	}
	var stored storedKey
	if existing.State.Ready == "READY" && !key.looksRight() {
		// A secret cannot be read back, so the wrong file would cost the key for good.
		client.Notef("The working endpoint keeps its API key: %s.", key.wrongShape())
	} else if stored, err = storeKey(ctx, client, spec, key); err != nil {
		return false, err
	}
	switch {
	case created:
		// A retried request may find the endpoint that its first attempt made.
		if err := client.CreateEndpoint(ctx, spec.Name, spec.config()); err != nil && !admin.Is(err, admin.AlreadyExists) {
			return false, stored.withdraw(ctx, err)
		}
	case updateFailed(existing):
		client.Notef("The endpoint's last update failed, so it is sent again.")
		if err := client.PutEndpointConfig(ctx, spec.Name, spec.config()); err != nil {
			return false, err
		}
	}
	if client.IsDryRun() {
		return created, nil
	}
	return created, awaitReady(ctx, client, spec, key)
}

func storeKey(ctx context.Context, client *admin.Client, spec Spec, key APIKey) (storedKey, error) {
	isNew, err := client.EnsureSecretScope(ctx, spec.SecretScope)
	if err != nil {
		return storedKey{}, err
	}
	if !isNew {
		client.Notef("Secret scope %s already exists.", spec.SecretScope)
		exists, err := client.HasSecret(ctx, spec.SecretScope, spec.SecretKey)
		isNew = err == nil && !exists
	}
	stored := storedKey{place: "secret " + spec.SecretScope + "/" + spec.SecretKey}
	if err := stored.report(ctx, client, key, client.PutSecret(ctx, spec.SecretScope, spec.SecretKey, key.reveal())); err != nil {
		return storedKey{}, err
	}
	if isNew {
		stored.remove = func(ctx context.Context) error { return client.DeleteSecret(ctx, spec.SecretScope, spec.SecretKey) }
	}
	return stored, nil
}

func awaitReady(ctx context.Context, client *admin.Client, spec Spec, key APIKey) error {
	return client.Wait(ctx, func() (string, error) {
		endpoint, err := client.Endpoint(ctx, spec.Name)
		if err != nil {
			return "", err
		}
		if err := spec.match(endpoint); err != nil {
			return "", err
		}
		switch {
		case updateFailed(endpoint):
			reason := cmp.Or(served(endpoint)[0].State.Message, "its state is "+endpoint.State.ConfigUpdate)
			return "", exit.Errorf(exit.Refused, "endpoint %s did not start: %s\n  Fix: check the API key and --model, and run the command again; the endpoint's page under Serving has its events",
				spec.Name, safetext.Excerpt(reason, key.reveal()))
		case endpoint.State.Ready == "READY" && endpoint.State.ConfigUpdate != "IN_PROGRESS":
			return "", nil
		}
		return "endpoint " + spec.Name + " to be ready", nil
	})
}

func updateFailed(endpoint admin.Endpoint) bool {
	return endpoint.State.ConfigUpdate == "UPDATE_FAILED" || endpoint.State.ConfigUpdate == "UPDATE_CANCELED"
}

func served(endpoint admin.Endpoint) []admin.ServedEntity {
	if pending := endpoint.PendingConfig.ServedEntities; len(pending) > 0 {
		return pending
	}
	return endpoint.Config.ServedEntities
}
