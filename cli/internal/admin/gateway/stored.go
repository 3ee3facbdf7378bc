package gateway

import (
	"context"
	"fmt"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
)

// storedKey is an API key that this run gave to Databricks. The zero value is none.
type storedKey struct {
	place string
	// remove is nil if the place was there before, so that something else may use it.
	remove func(context.Context) error
}

// report tells the user the outcome, err, of the request that stores the key.
func (k storedKey) report(ctx context.Context, client *admin.Client, key APIKey, err error) error {
	switch {
	case err != nil && mayHaveHappened(ctx, err):
		return fmt.Errorf("%w\n  The API key may have been stored in %s", err, k.place)
	case err == nil && !client.IsDryRun():
		client.Notef("Stored the API key from %s in %s.", key.origin, k.place)
	}
	return err
}

// withdraw takes the key back after a create that failed, or says where it stays.
func (k storedKey) withdraw(ctx context.Context, cause error) error {
	if k.place == "" {
		return cause
	}
	// What was created in spite of the error would need the key.
	if k.remove != nil && !mayHaveHappened(ctx, cause) && k.remove(ctx) == nil {
		return fmt.Errorf("%w\n  The API key is removed again from %s", cause, k.place)
	}
	return fmt.Errorf("%w\n  The API key stays in %s: delete that if you do not run the command again", cause, k.place)
}

// mayHaveHappened reports whether a request may have been carried out, although no answer said so.
func mayHaveHappened(ctx context.Context, err error) bool {
	return ctx.Err() != nil || admin.Is(err, admin.Unavailable)
}
