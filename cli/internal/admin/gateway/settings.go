package gateway

import (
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

// Guardrails filter requests or responses.
type Guardrails struct {
	Safety *bool
	// PII is NONE, BLOCK or MASK.
	PII string
}

// Warnings point out the settings that do less than they seem to.
func (c Change) Warnings() []string {
	if c.Output.Safety != nil && *c.Output.Safety || c.Output.PII != "" && c.Output.PII != "NONE" {
		return []string{"output guardrails skip streamed answers, and Claude Code streams its answers"}
	}
	return nil
}

// apply edits the settings of a legacy endpoint.
func (c Change) apply(e *editor, settings object) {
	endpointLimits.apply(e, settings, c)
	if c.UsageTracking != nil {
		e.within(settings, []string{"usage_tracking_config"}, func(o object) { set(o, "enabled", *c.UsageTracking) })
	}
	if c.InferenceTable != nil {
		e.logTo(settings, *c.InferenceTable)
	}
	e.guard(settings, "input", c.Input)
	e.guard(settings, "output", c.Output)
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
