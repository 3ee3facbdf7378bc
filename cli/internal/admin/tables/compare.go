package tables

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const maxDifferences = 6

// defaultCollation is what a plain STRING has. Recent runtimes print it.
const defaultCollation = "UTF8_BINARY"

var (
	longType = lazyregexp.New(`\blong\b`)
	// collation captures the name, which may be quoted and qualified.
	collation = lazyregexp.New("(?i)\\s+collate\\s+(?:[\\w`]+\\.)*`?(\\w+)`?")
)

// differences compares a wanted table with the rows of DESCRIBE TABLE and SHOW
// TBLPROPERTIES.
func differences(wanted []column, version Version, described, properties [][]string) []string {
	var found []string
	if have := pairs(properties)[strings.ToLower(versionProperty)]; have != string(version) {
		found = append(found, fmt.Sprintf("%s is %s, not %s", versionProperty, cmp.Or(safetext.Excerpt(have), "unset"), version))
	}
	types := pairs(described)
	for _, column := range wanted {
		switch have, exists := types[column.name]; {
		case !exists:
			found = append(found, "column "+column.name+" is missing")
		case canonicalType(have) != canonicalType(column.sqlType):
			found = append(found, fmt.Sprintf("column %s is %s, not %s", column.name, safetext.Excerpt(have), canonicalType(column.sqlType)))
		}
		delete(types, column.name)
	}
	for _, name := range slices.Sorted(maps.Keys(types)) {
		found = append(found, "column "+safetext.Excerpt(name)+" is extra")
	}
	if len(found) > maxDifferences {
		found = append(found[:maxDifferences], fmt.Sprintf("and %d more", len(found)-maxDifferences))
	}
	return found
}

// pairs reads names and values, up to the headed sections that follow a
// DESCRIBE's columns.
func pairs(rows [][]string) map[string]string {
	values := map[string]string{}
	for _, row := range rows {
		if len(row) < 2 || row[0] == "" || strings.HasPrefix(row[0], "#") {
			break
		}
		values[strings.ToLower(row[0])] = row[1]
	}
	return values
}

// otherCollations lists the collations in a table's columns, but for the default.
func otherCollations(described [][]string) []string {
	found := map[string]bool{}
	for _, sqlType := range pairs(described) {
		for _, match := range collation().FindAllStringSubmatch(sqlType, -1) {
			found[strings.ToUpper(match[1])] = true
		}
	}
	delete(found, defaultCollation)
	return slices.Sorted(maps.Keys(found))
}

// canonicalType spells a type as DESCRIBE does, less any collation: that changes
// how strings compare, and not what a column holds.
func canonicalType(sqlType string) string {
	sqlType = collation().ReplaceAllString(sqlType, "")
	return longType().ReplaceAllString(strings.ReplaceAll(strings.ToLower(sqlType), " ", ""), "bigint")
}
