package dotenv_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/dbxauth/dbxauth/sandbox/internal/dotenv"
)

func read(t *testing.T, content string, environ ...string) (dotenv.Variables, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), ".env")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return dotenv.Read(path, environ)
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	const clean = "DATABRICKS_HOST=https://dbc-1.example.com\n# A comment\nTABLE=a.b.c\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	for name, content := range map[string]string{
		"clean":       clean,
		"BOM":         "\ufeff" + clean,
		"UTF-16":      utf16,
		"CRLF":        strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":          strings.ReplaceAll(clean, "\n", "\r"),
		"shell style": "export DATABRICKS_HOST = \"https://dbc-1.example.com\" \n\n  TABLE='a.b.c'",
		"old comment": "# caf\xe9\n" + clean,
		"old remark":  strings.Replace(clean, "a.b.c", "a.b.c # caf\xe9", 1),
		"typographic": "DATABRICKS_HOST=“https://dbc-1.example.com”\nTABLE=a.b.c",
		"pasted host": "DATABRICKS_HOST=dbc-1.example.com/explore#100%\nTABLE=a.b.c",
	} {
		variables, err := read(t, content)
		require.NoError(t, err, name)
		assert.Equal(t, dotenv.Variables{"DATABRICKS_HOST": "https://dbc-1.example.com", "TABLE": "a.b.c"}, variables, name)
	}
}

func TestAPastedHostKeepsItsIDs(t *testing.T) {
	variables, err := read(t, "DATABRICKS_HOST=unified.example.com/?o=123&a=pasted\nDATABRICKS_ACCOUNT_ID=named")
	require.NoError(t, err)
	assert.Equal(t, dotenv.Variables{
		"DATABRICKS_HOST": "https://unified.example.com", "DATABRICKS_WORKSPACE_ID": "123", "DATABRICKS_ACCOUNT_ID": "named",
	}, variables)
}

func TestALegacyCodePageIsNotGuessedAt(t *testing.T) {
	_, err := read(t, "A=b\nTABLE=main.caf\xe9.spans")
	require.ErrorContains(t, err, "line 2 is not UTF-8")
	_, err = read(t, "A='b #\xe9'")
	require.ErrorContains(t, err, "the value of A is not UTF-8")
}

func TestAVariableThatIsSetWins(t *testing.T) {
	variables, err := read(t, "A=file\nB=file", "A=shell", "B=")
	require.NoError(t, err)
	assert.ElementsMatch(t, []string{"A=shell", "B=file"}, variables.Environ())

	variables, err = dotenv.Read(filepath.Join(t.TempDir(), "absent"), []string{"A=shell"})
	require.NoError(t, err)
	assert.Equal(t, dotenv.Variables{"A": "shell"}, variables)
}

func TestAMalformedFileIsNotQuoted(t *testing.T) {
	for _, content := range []string{`DATABRICKS_TOKEN="dapi123`, "dapi123", "dapi123\nA=b"} {
		_, err := read(t, content)
		require.ErrorContains(t, err, "NAME=value", content)
		assert.NotContains(t, err.Error(), "dapi123")
	}
}

func TestTheTablesCanBeNamedByTheirParts(t *testing.T) {
	const parts = "DATABRICKS_UC_CATALOG=main\nDATABRICKS_UC_SCHEMA=otel\n"
	variables, err := read(t, parts+"DATABRICKS_LOGS_TABLE=a.b.c\n", "DATABRICKS_UC_TABLE_PREFIX=app")
	require.NoError(t, err)
	require.NoError(t, variables.CheckTables())
	assert.Equal(t, "main.otel.app_otel_spans", variables["DATABRICKS_TRACES_TABLE"])
	assert.Equal(t, "main.otel.app_otel_metrics", variables["DATABRICKS_METRICS_TABLE"])
	assert.Equal(t, "a.b.c", variables["DATABRICKS_LOGS_TABLE"], "a table's own name wins")

	_, err = read(t, parts)
	require.ErrorContains(t, err, "DATABRICKS_UC_TABLE_PREFIX is not set")
	_, err = read(t, parts+"DATABRICKS_UC_TABLE_PREFIX=otel.app")
	require.ErrorContains(t, err, "DATABRICKS_UC_TABLE_PREFIX holds a dot")
	require.ErrorContains(t, dotenv.Variables{}.CheckTables(), "DATABRICKS_UC_CATALOG")
}
