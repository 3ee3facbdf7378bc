// Package tables writes the SQL for the three telemetry tables and their grants,
// and runs it on a warehouse.
package tables

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Version is a version of Databricks' OpenTelemetry schema.
type Version string

// The schema versions.
const (
	V1 Version = "v1"
	V2 Version = "v2"
)

const versionProperty = "otel.schemaVersion"

// Spec says which tables to make. Errors call each field by its flag.
type Spec struct {
	Catalog, Schema, Prefix string
	Version                 Version
	// GrantTo lists application ids, user names and group names.
	GrantTo []string
}

type namePart struct{ flag, name string }

func (s Spec) nameParts() []namePart {
	return []namePart{{"--catalog", s.Catalog}, {"--schema", s.Schema}, {"--prefix", s.Prefix}}
}

// Validate refuses the names that no quoting can keep whole.
func (s Spec) Validate() error {
	for _, part := range s.nameParts() {
		if err := checkName(part.flag, part.name); err != nil {
			return err
		}
		if strings.Contains(part.name, ".") {
			return fmt.Errorf("%s %q holds a dot, which Unity Catalog allows in no name: give --catalog, --schema and --prefix one part each",
				part.flag, safetext.Excerpt(part.name))
		}
	}
	for _, grantee := range s.GrantTo {
		if err := checkName("--grant-to", grantee); err != nil {
			return err
		}
	}
	return nil
}

// Warnings point out the names that stay whole in the SQL, and are likely mistakes.
func (s Spec) Warnings() []string {
	var warnings []string
	for _, part := range s.nameParts() {
		if strings.ContainsAny(part.name, " /") {
			warnings = append(warnings, fmt.Sprintf("%s %q holds a space or a slash, which Unity Catalog refuses even in quotes: use _ or - instead", part.flag, part.name))
		}
	}
	// The workspace route may take such a name, so this is no error.
	if err := s.tables()[0].name.CheckZerobus(); err != nil {
		warnings = append(warnings, fmt.Sprintf("with --prefix %q, %v", s.Prefix, err))
	}
	return warnings
}

func checkName(flag, name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return fmt.Errorf("%s is empty: give it a name", flag)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("%s %q holds a line break or another control character: remove it", flag, safetext.Redact(name))
	case strings.Contains(name, "${"):
		return fmt.Errorf("%s %q holds ${, which Databricks SQL replaces even in quotes: check that your shell expanded it", flag, safetext.Excerpt(name))
	}
	return nil
}

// SQL returns every statement as a script.
func (s Spec) SQL() string {
	var script strings.Builder
	for _, table := range s.tables() {
		script.WriteString(s.createStatement(table) + ";\n\n")
	}
	for _, grant := range s.grantStatements() {
		script.WriteString(grant + ";\n")
	}
	return strings.TrimSpace(script.String()) + "\n"
}

type table struct {
	name databricks.Table
	layout
}

func (t table) quoted() string { return quote(t.name.Catalog, t.name.Schema, t.name.Name) }

func (s Spec) tables() []table {
	var tables []table
	for _, layout := range dialects[s.Version].layouts() {
		tables = append(tables, table{databricks.Table{Catalog: s.Catalog, Schema: s.Schema, Name: s.Prefix + layout.suffix}, layout})
	}
	return tables
}

func (s Spec) createStatement(t table) string {
	definitions := make([]string, len(t.columns))
	for i, column := range t.columns {
		definitions[i] = column.name + " " + column.sqlType
	}
	properties := append([]string{fmt.Sprintf("'%s' = '%s'", versionProperty, s.Version)}, dialects[s.Version].properties...)

	statement := "CREATE TABLE IF NOT EXISTS " + t.quoted() + " " + block(definitions) + " USING DELTA\n"
	if t.clusterBy != "" {
		statement += "CLUSTER BY (" + t.clusterBy + ")\n"
	}
	return statement + "TBLPROPERTIES " + block(properties)
}

// grantStatements names each privilege: ingestion does not accept ALL PRIVILEGES.
func (s Spec) grantStatements() []string {
	var grants []string
	for _, principal := range s.GrantTo {
		to := " TO " + quote(principal)
		grants = append(grants,
			"GRANT USE CATALOG ON CATALOG "+quote(s.Catalog)+to,
			"GRANT USE SCHEMA ON SCHEMA "+quote(s.Catalog, s.Schema)+to)
		for _, table := range s.tables() {
			grants = append(grants, "GRANT SELECT, MODIFY ON TABLE "+table.quoted()+to)
		}
	}
	return grants
}

func block(items []string) string { return "(\n  " + strings.Join(items, ",\n  ") + "\n)" }

// quote writes a name of one or more parts as SQL identifiers.
func quote(parts ...string) string {
	quoted := make([]string, len(parts))
	for i, part := range parts {
		quoted[i] = "`" + strings.ReplaceAll(part, "`", "``") + "`"
	}
	return strings.Join(quoted, ".")
}
