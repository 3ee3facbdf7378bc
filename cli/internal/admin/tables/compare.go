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

var longType = lazyregexp.New(`\blong\b`)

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

// canonicalType spells a type as DESCRIBE does.
func canonicalType(sqlType string) string {
	return longType().ReplaceAllString(strings.ReplaceAll(strings.ToLower(sqlType), " ", ""), "bigint")
}
