package gateway

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

// Change lists the settings to change. A nil or empty field stays as it is.
type Change struct {
	// Endpoint limits all callers together, and User each one.
	Endpoint, User Limits
	UsageTracking  *bool
	// InferenceTable, whose Name is a prefix, turns payload logging on. The zero
	// table turns it off.
	InferenceTable *databricks.Table
	Input, Output  Guardrails
}

// Limits are per minute. Zero removes one.
type Limits struct{ Calls, Tokens *int64 }

// Guardrails filter requests or responses.
type Guardrails struct {
	Safety *bool
	// PII is NONE, BLOCK or MASK.
	PII string
}

// object is a JSON object whose members pass through untouched unless they are
// set. A struct would drop the settings that Databricks adds after this release.
type object map[string]json.RawMessage

type member interface {
	bool | int64 | string | object | []object
}

// editor changes objects, and remembers the first member it could not read.
type editor struct{ err error }

func get[T member](e *editor, o object, name string) (value T) {
	if raw, present := o[name]; present && json.Unmarshal(raw, &value) != nil && e.err == nil {
		e.err = fmt.Errorf("the endpoint's setting %s has a form that this dbxauth does not know: upgrade it, or use the endpoint's page under Serving", name)
	}
	return value
}

func set[T member](o object, name string, value T) {
	o[name], _ = json.Marshal(value) // These types always encode.
}

// within edits the object at a path, making it if need be.
func (e *editor) within(o object, path []string, edit func(object)) {
	if len(path) == 0 {
		edit(o)
		return
	}
	child := get[object](e, o, path[0])
	if child == nil {
		child = object{}
	}
	e.within(child, path[1:], edit)
	set(o, path[0], child)
}

func (c Change) apply(e *editor, settings object) {
	e.limit(settings, "endpoint", "calls", c.Endpoint.Calls)
	e.limit(settings, "endpoint", "tokens", c.Endpoint.Tokens)
	e.limit(settings, "user", "calls", c.User.Calls)
	e.limit(settings, "user", "tokens", c.User.Tokens)
	if c.UsageTracking != nil {
		e.within(settings, []string{"usage_tracking_config"}, func(o object) { set(o, "enabled", *c.UsageTracking) })
	}
	if c.InferenceTable != nil {
		e.logTo(settings, *c.InferenceTable)
	}
	e.guard(settings, "input", c.Input)
	e.guard(settings, "output", c.Output)
}

// limit sets one measure of the limit on key. Limits on a named principal stay.
func (e *editor) limit(settings object, key, measure string, value *int64) {
	if value == nil {
		return
	}
	limits := get[[]object](e, settings, "rate_limits")
	onKey := func(limit object) bool {
		have := get[string](e, limit, "key")
		return limit != nil && get[string](e, limit, "principal") == "" && (have == key || have == "" && key == "endpoint")
	}
	i := slices.IndexFunc(limits, func(limit object) bool { return onKey(limit) && limit[measure] != nil })
	switch {
	case *value == 0 && i < 0:
		return
	case *value == 0:
		delete(limits[i], measure)
		if limits[i]["calls"] == nil && limits[i]["tokens"] == nil {
			limits = slices.Delete(limits, i, i+1)
		}
	case i >= 0:
		set(limits[i], measure, *value)
	default:
		if i = slices.IndexFunc(limits, onKey); i < 0 {
			i, limits = len(limits), append(limits, object{})
			set(limits[i], "key", key)
			set(limits[i], "renewal_period", "minute")
		}
		set(limits[i], measure, *value)
	}
	set(settings, "rate_limits", limits)
}

func (e *editor) logTo(settings object, table databricks.Table) {
	e.within(settings, []string{"inference_table_config"}, func(o object) {
		enabled := table != databricks.Table{}
		set(o, "enabled", enabled)
		if enabled {
			set(o, "catalog_name", table.Catalog)
			set(o, "schema_name", table.Schema)
			set(o, "table_name_prefix", table.Name)
		}
	})
}

// inferenceTable returns where payloads are logged, or the zero table.
func (e *editor) inferenceTable(settings object) databricks.Table {
	o := get[object](e, settings, "inference_table_config")
	if !get[bool](e, o, "enabled") {
		return databricks.Table{}
	}
	return databricks.Table{
		Catalog: get[string](e, o, "catalog_name"), Schema: get[string](e, o, "schema_name"), Name: get[string](e, o, "table_name_prefix"),
	}
}

func (e *editor) guard(settings object, direction string, guardrails Guardrails) {
	if guardrails.Safety != nil {
		e.within(settings, []string{"guardrails", direction}, func(o object) { set(o, "safety", *guardrails.Safety) })
	}
	if guardrails.PII != "" {
		e.within(settings, []string{"guardrails", direction, "pii"}, func(o object) { set(o, "behavior", guardrails.PII) })
	}
}
