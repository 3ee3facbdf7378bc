package gateway

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const restoreTimeout = time.Minute

// Configure changes an endpoint's AI Gateway settings and returns all of them.
// Databricks replaces the settings whole, so it sends back the rest as it found them.
func Configure(ctx context.Context, client *admin.Client, name string, change Change) (settings json.RawMessage, changed bool, err error) {
	endpoint, err := client.Endpoint(ctx, name)
	if err != nil {
		return nil, false, err
	}
	steps, err := plan(endpoint.AIGateway, change)
	if err != nil {
		return nil, false, err
	}
	if sameJSON(steps.before, steps.after) {
		return steps.after, false, nil
	}
	if steps.pause != nil {
		err := client.PutAIGateway(ctx, name, steps.pause)
		if ctx.Err() != nil || admin.Is(err, admin.Unavailable) {
			// The request may have been carried out, although no answer came.
			err = restore(ctx, client, name, steps.before, cmp.Or(err, context.Cause(ctx)))
		}
		if err != nil {
			return nil, false, err
		}
	}
	if err = client.PutAIGateway(ctx, name, steps.after); err != nil && steps.pause != nil {
		err = restore(ctx, client, name, steps.before, err)
	}
	return steps.after, err == nil, err
}

// steps are the states that the settings pass through.
type steps struct {
	before, after json.RawMessage
	// pause turns the inference table off, as it must be before it is renamed.
	pause json.RawMessage
}

func plan(current json.RawMessage, change Change) (steps, error) {
	var e editor
	before := object{}
	if len(current) > 0 {
		maps.Copy(before, get[object](&e, object{"ai_gateway": current}, "ai_gateway"))
	}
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

func (o object) encode() json.RawMessage {
	encoded, _ := json.Marshal(o) // Its members are valid JSON.
	return encoded
}

// sameJSON ignores the order of members.
func sameJSON(a, b json.RawMessage) bool {
	decode := func(raw json.RawMessage) (value any) {
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.UseNumber()
		_ = decoder.Decode(&value) // Both come from encode.
		return value
	}
	return reflect.DeepEqual(decode(a), decode(b))
}
