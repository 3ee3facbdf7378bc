package dotenv

import (
	"fmt"
	"slices"
	"strings"
)

// nameParts are the variables from which the tables' names are made, in order.
var nameParts = []string{"DATABRICKS_UC_CATALOG", "DATABRICKS_UC_SCHEMA", "DATABRICKS_UC_TABLE_PREFIX"}

// tables are the variables that the collector's configs read, with the endings
// that `dbxauth tables create` gives their names.
var tables = []struct{ variable, ending string }{
	{"DATABRICKS_TRACES_TABLE", "_otel_spans"},
	{"DATABRICKS_LOGS_TABLE", "_otel_logs"},
	{"DATABRICKS_METRICS_TABLE", "_otel_metrics"},
}

func (v Variables) nameTables() error {
	parts := make([]string, len(nameParts))
	for i, name := range nameParts {
		if parts[i] = v[name]; strings.Contains(parts[i], ".") {
			return fmt.Errorf("%s holds a dot: give one name alone, as .env.example shows", name)
		}
	}
	if strings.Join(parts, "") == "" {
		return nil
	}
	if missing := slices.Index(parts, ""); missing >= 0 {
		return fmt.Errorf("%s is not set: set all of %s, or none", nameParts[missing], strings.Join(nameParts, ", "))
	}
	for _, table := range tables {
		if v[table.variable] == "" {
			v[table.variable] = strings.Join(parts, ".") + table.ending
		}
	}
	return nil
}

// CheckTables reports a signal that has no table.
func (v Variables) CheckTables() error {
	for _, table := range tables {
		if v[table.variable] == "" {
			return fmt.Errorf("%s is not set: set it in .env, or set %s, as .env.example shows", table.variable, strings.Join(nameParts, ", "))
		}
	}
	return nil
}
