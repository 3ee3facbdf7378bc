package gateway

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

func TestLimitsAreEditedWhereTheyAre(t *testing.T) {
	for name, c := range map[string]struct {
		before string
		user   Limits
		after  string
	}{
		"no settings":     {`null`, Limits{Calls: new(int64(5))}, `{"rate_limits": [{"key": "user", "calls": 5, "renewal_period": "minute"}]}`},
		"nothing to drop": {`{}`, Limits{Calls: new(int64(0))}, `{}`},
		"one of two":      {`{"rate_limits": [{"key": "user", "calls": 1, "tokens": 2}]}`, Limits{Calls: new(int64(0))}, `{"rate_limits": [{"key": "user", "tokens": 2}]}`},
		"the last":        {`{"rate_limits": [{"key": "user", "calls": 1}]}`, Limits{Calls: new(int64(0))}, `{"rate_limits": []}`},
		"separate entries": {
			`{"rate_limits": [{"key": "user", "calls": 1}, {"key": "user", "tokens": 2}]}`,
			Limits{Tokens: new(int64(3))},
			`{"rate_limits": [{"key": "user", "calls": 1}, {"key": "user", "tokens": 3}]}`,
		},
		"a named user": {
			`{"rate_limits": [{"key": "user", "principal": "a", "calls": 1}]}`,
			Limits{Calls: new(int64(0))},
			`{"rate_limits": [{"key": "user", "principal": "a", "calls": 1}]}`,
		},
	} {
		planned, err := plan(json.RawMessage(c.before), Change{User: c.user})
		require.NoError(t, err, name)
		assert.JSONEq(t, c.after, string(planned.after), name)
	}
}

func TestASettingOfUnknownFormIsNotOverwritten(t *testing.T) {
	_, err := plan(json.RawMessage(`{"guardrails": {"input": ["new"]}}`), Change{Input: Guardrails{PII: "MASK"}})
	require.ErrorContains(t, err, "setting input has a form")
}

// interruptedEndpoint carries out its first change, and the caller is interrupted
// before the answer arrives.
type interruptedEndpoint struct {
	settings  string
	interrupt context.CancelFunc
}

func (e *interruptedEndpoint) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Method == http.MethodPut && r.Context().Err() == nil {
		body, _ := io.ReadAll(r.Body)
		e.settings = string(body)
		e.interrupt()
	}
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(`{"ai_gateway": ` + e.settings + `}`)), Request: r}, nil
}

func TestAnInterruptedRenameLeavesTheInferenceTableOn(t *testing.T) {
	const before = `{"inference_table_config": {"enabled": true, "catalog_name": "c", "schema_name": "s", "table_name_prefix": "old"}}`
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	endpoint := &interruptedEndpoint{before, interrupt}
	client := admin.New(admin.Options{
		Host: databricks.Host{URL: "https://dbc.example.com"}, Transport: endpoint,
		Token: func(context.Context) (admin.Token, error) { return admin.Token{}, nil },
	})
	_, err := configureEndpoint(ctx, client, "e", Change{InferenceTable: &databricks.Table{Catalog: "c", Schema: "s", Name: "new"}})
	require.ErrorIs(t, err, context.Canceled)
	assert.JSONEq(t, before, endpoint.settings)
}
