package databricks

import (
	"maps"
	"slices"
	"strings"
)

// Signal is a kind of telemetry, spelled as in an OTLP path.
type Signal string

// The signals.
const (
	Traces  Signal = "traces"
	Logs    Signal = "logs"
	Metrics Signal = "metrics"
)

type table struct {
	signal Signal
	rows   int
	ids    map[string]int
	rule   func(ids []string) *Refusal
}

// canonical is a catalog, schema or table name as Unity Catalog compares it.
func canonical(name string) string {
	parts := strings.Split(strings.ToLower(name), ".")
	for i, part := range parts {
		if len(part) > 2 && part[0] == '`' && part[len(part)-1] == '`' {
			parts[i] = strings.ReplaceAll(part[1:len(part)-1], "``", "`")
		}
	}
	return strings.Join(parts, ".")
}

// AddTable makes the table catalog.schema.table, which takes rows of one signal.
// A table that exists is left as it is.
func (s *Server) AddTable(name string, signal Signal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tables[canonical(name)] == nil {
		s.tables[canonical(name)] = &table{signal: signal, ids: map[string]int{}}
	}
}

// RemoveTable drops a table and its rows.
func (s *Server) RemoveTable(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.tables, canonical(name))
}

// HasTable reports whether a table exists.
func (s *Server) HasTable(name string) bool { return slices.Contains(s.TableNames(), canonical(name)) }

// TableNames lists the tables in order.
func (s *Server) TableNames() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(maps.Keys(s.tables))
}

// Rows counts the spans, log records or data points in a table.
func (s *Server) Rows(name string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if found := s.tables[canonical(name)]; found != nil {
		return found.rows
	}
	return 0
}

// Missing returns those of ids that no row of a table has as its IDAttribute.
func (s *Server) Missing(name string, ids []string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.tables[canonical(name)]
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return found != nil && found.ids[id] > 0 })
}

type grant struct{ principal, object, privilege string }

func newGrant(principal, object, privilege string) grant {
	return grant{strings.ToLower(principal), canonical(object), privilege}
}

// ingestGrants lists what a principal needs in order to write to a table. Each
// must be explicit: ALL PRIVILEGES is not enough.
func ingestGrants(principal, table string) []grant {
	return grantsToUse(principal, table, "SELECT", "MODIFY")
}

// grantsToUse puts the use of an object's catalog and schema before its own privileges.
func grantsToUse(principal, object string, privileges ...string) []grant {
	catalog, rest, _ := strings.Cut(object, ".")
	schema, _, _ := strings.Cut(rest, ".")
	grants := []grant{newGrant(principal, catalog, "USE CATALOG"), newGrant(principal, catalog+"."+schema, "USE SCHEMA")}
	for _, privilege := range privileges {
		grants = append(grants, newGrant(principal, object, privilege))
	}
	return grants
}

// Grant gives a principal, by Name, a privilege such as MODIFY or USE SCHEMA on
// a catalog, schema or table.
func (s *Server) Grant(principal, object, privilege string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.grants[newGrant(principal, object, privilege)] = true
}

// RemoveGrant takes a privilege away, from tokens already issued too.
func (s *Server) RemoveGrant(principal, object, privilege string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.grants, newGrant(principal, object, privilege))
}

// HasGrant reports whether a principal holds a privilege.
func (s *Server) HasGrant(principal, object, privilege string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.grants[newGrant(principal, object, privilege)]
}

// GrantIngest gives a principal all that it needs in order to write to a table.
func (s *Server) GrantIngest(principal, table string) {
	for _, needed := range ingestGrants(principal, table) {
		s.Grant(needed.principal, needed.object, needed.privilege)
	}
}

// missingPrivilege names a privilege that a writer lacks, or is empty.
func (s *Server) missingPrivilege(principal, table string) string {
	for _, needed := range ingestGrants(principal, table) {
		if !s.HasGrant(needed.principal, needed.object, needed.privilege) {
			return needed.privilege
		}
	}
	return ""
}
