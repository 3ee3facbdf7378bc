package databricks

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// WorkspaceOTLPPath is where a workspace takes OTLP/HTTP exports.
const WorkspaceOTLPPath = "/api/2.0/otel"

// The headers that name an export's table, in net/http's canonical form.
const (
	WorkspaceTableHeader = "X-Databricks-Uc-Table-Name"
	ZerobusTableHeader   = "X-Databricks-Zerobus-Table-Name"
)

// Table is the full name of a Unity Catalog table.
type Table struct{ Catalog, Schema, Name string }

// ParseTable reads "catalog.schema.table". Unity Catalog allows no dot inside
// a name, so each part is kept as written.
func ParseTable(raw string) (Table, error) {
	text := strings.TrimSpace(raw)
	parts := strings.Split(text, ".")
	if len(parts) != 3 || slices.Contains(parts, "") || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return Table{}, fmt.Errorf("%q is not a full table name: write it as catalog.schema.table", safetext.Excerpt(raw))
	}
	return Table{Catalog: parts[0], Schema: parts[1], Name: parts[2]}, nil
}

// CheckZerobus reports a name that Zerobus refuses, although Unity Catalog allows it.
func (t Table) CheckZerobus() error {
	if madeOf(t.Name, wordChars) {
		return nil
	}
	return fmt.Errorf("the table name %q has a character that Zerobus refuses: use only ASCII letters, digits and underscores", safetext.Excerpt(t.Name))
}

func (t Table) String() string { return t.Catalog + "." + t.Schema + "." + t.Name }
