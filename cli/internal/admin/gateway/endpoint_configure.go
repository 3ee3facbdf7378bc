package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const restoreTimeout = time.Minute

// configureEndpoint changes a legacy endpoint's AI Gateway settings and returns all of them.
// Databricks replaces the settings whole, so it sends back the rest as it found them.
func configureEndpoint(ctx context.Context, client *admin.Client, name string, change Change) (json.RawMessage, error) {
	endpoint, err := client.Endpoint(ctx, name)
	if err != nil {
		return nil, err
	}
	steps, err := plan(endpoint.AIGateway, change)
	if err != nil {
		return nil, err
	}
	if sameJSON(steps.before, steps.after) {
		noteOutcome(client, "endpoint "+name, false)
		return steps.after, nil
	}
	if steps.pause != nil {
		err := client.PutAIGateway(ctx, name, steps.pause)
		if mayHaveHappened(ctx, err) {
			err = restore(ctx, client, name, steps.before, cmp.Or(err, context.Cause(ctx)))
		}
		if err != nil {
			return nil, err
		}
	}
	if err = client.PutAIGateway(ctx, name, steps.after); err != nil && steps.pause != nil {
		err = restore(ctx, client, name, steps.before, err)
	}
	if err != nil {
		return nil, err
	}
	noteOutcome(client, "endpoint "+name, true)
	return steps.after, nil
}

func noteOutcome(client *admin.Client, subject string, changed bool) {
	switch {
	case !changed:
		client.Notef("%s already has these settings.", strings.ToUpper(subject[:1])+subject[1:])
	case !client.IsDryRun():
		client.Notef("Configured %s.", subject)
	}
}

// steps are the states that the settings pass through.
type steps struct {
	before, after json.RawMessage
	// pause turns the inference table off, as it must be before it is renamed.
	pause json.RawMessage
}

func plan(current json.RawMessage, change Change) (steps, error) {
	var e editor
	before := e.read(current)
	after := maps.Clone(before)
	change.apply(&e, after)
	planned := steps{before: before.encode(), after: after.encode()}

	var off databricks.Table
	if from, to := e.inferenceTable(before), e.inferenceTable(after); from != off && to != off && from != to {
		e.logTo(before, off)
		planned.pause = before.encode()
	}
	return planned, e.err
}

// restore keeps a failed rename from leaving payload logging off.
func restore(ctx context.Context, client *admin.Client, name string, before json.RawMessage, cause error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), restoreTimeout)
	defer cancel()
	if err := client.PutAIGateway(ctx, name, before); err != nil {
		return fmt.Errorf("%w\n  The inference table may now be off, and turning it back on failed too: %w", cause, err)
	}
	return fmt.Errorf("%w\n  The earlier settings are back in place", cause)
}
