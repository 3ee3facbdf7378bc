package tables

import (
	"encoding/json"
	"flag"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestEachVersionHasThePublishedColumns(t *testing.T) {
	for _, version := range []Version{V1, V2} {
		data, err := os.ReadFile("testdata/tables-" + string(version) + ".json")
		require.NoError(t, err)
		var published map[string][][2]string
		require.NoError(t, json.Unmarshal(data, &published))
		require.Len(t, published, 3)

		script := strings.Join(strings.Fields(Spec{Catalog: "c", Schema: "s", Prefix: "p", Version: version}.SQL()), "")
		for signal, columns := range published {
			var definitions []string
			for _, column := range columns {
				definitions = append(definitions, column[0]+column[1])
			}
			assert.Contains(t, script, "`c`.`s`.`p_otel_"+signal+"`("+strings.Join(definitions, ",")+")USINGDELTA")
		}
	}
}

func TestEachVersionHasItsPropertiesAndClustering(t *testing.T) {
	v1, v2 := Spec{Version: V1}.SQL(), Spec{Version: V2}.SQL()
	assert.Equal(t, 3, strings.Count(v1, ") USING DELTA\nTBLPROPERTIES (\n  'otel.schemaVersion' = 'v1'\n);"))
	assert.Equal(t, 3, strings.Count(v2, "TBLPROPERTIES (\n  'otel.schemaVersion' = 'v2',\n  'delta.checkpointPolicy' = 'classic'\n);"))
	assert.Equal(t, []string{"BY (time, service_name, trace_id)", "BY (time, service_name)", "BY (time, service_name)"},
		regexp.MustCompile(`BY .*`).FindAllString(v2, -1))
}

func TestNoNameChangesTheShapeOfTheSQL(t *testing.T) {
	identifier := regexp.MustCompile("`(?:[^`]|``)+`")
	shape := func(name string) string {
		return identifier.ReplaceAllString(Spec{name, name, name, V2, []string{name}}.SQL(), "NAME")
	}
	plain := shape("a")
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching("[-`';\\\\/*é ]*[a`][-`'; ]*").Draw(t, "name")
		require.Equal(t, plain, shape(name))
	})
}

func TestValidateRefusesWhatQuotingCannotKeep(t *testing.T) {
	for name, want := range map[string]string{" ": "is empty", "a.b": "holds a dot", "a\nb": "control character", "${env}": "holds ${"} {
		require.ErrorContains(t, Spec{Catalog: "c", Schema: name, Prefix: "p"}.Validate(), want)
	}
	require.NoError(t, Spec{Catalog: "c", Schema: "s", Prefix: "p", GrantTo: []string{"a.b@example.com"}}.Validate())
}

func TestACollationIsNoDifference(t *testing.T) {
	wanted := columns("tags MAP<STRING, ARRAY<STRUCT<collate: STRING, n: LONG>>>")
	properties := [][]string{{versionProperty, "v2"}}
	for clause, others := range map[string][]string{
		"":                     nil,
		" collate UTF8_BINARY": nil,
		" COLLATE `SYSTEM`.`BUILTIN`.utf8_binary": nil,
		" collate UTF8_LCASE":                     {"UTF8_LCASE"},
		" collate system.builtin.de_CI_AI":        {"DE_CI_AI"},
	} {
		described := [][]string{{"tags", "map<string" + clause + ",array<struct<collate:string" + clause + ",n:bigint>>>"}}
		assert.Empty(t, differences(wanted, V2, described, properties), clause)
		assert.Equal(t, others, otherCollations(described), clause)
	}
	assert.Equal(t, []string{"column n is string collate UTF8_BINARY, not bigint"},
		differences(columns("n LONG"), V2, [][]string{{"n", "string collate UTF8_BINARY"}}, properties))
}
