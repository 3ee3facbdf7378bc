// Package architecture_test keeps imports running one way, and every module
// installable by itself.
package architecture_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

const modulePrefix = "github.com/dbxauth/dbxauth/"

// mayImport lists the other modules of this repository that each module may import.
var mayImport = map[string][]string{
	"internal":                          {},
	"exchange":                          {"internal"},
	"exchange/otlpauth":                 {"internal", "exchange"},
	"providers":                         {"internal", "providers/*"},
	"providers/*":                       {"internal"},
	"extension/databricksauthextension": {"internal", "exchange", "exchange/otlpauth", "providers"},
	"extension/filestorageextension":    {},
	"extension/sigv4authextension":      {"providers/aws"},
	"cli":                               {"internal", "exchange", "providers", "providers/azure"},
	"sandbox":                           {"exchange", "exchange/otlpauth", "providers", "providers/*", "extension/*"},
	"build/tools/*":                     {},
}

// confined lists the only product modules that may import each heavy dependency.
var confined = map[string][]string{
	"google.golang.org/grpc":        {"exchange/otlpauth", "extension/databricksauthextension"},
	"go.opentelemetry.io/collector": {"extension/*"},
	"github.com/aws":                {"providers/aws"},
	"github.com/AzureAD":            {"providers/azure"},
	"cloud.google.com":              {"providers/gcp"},
}

// edge is one import. Paths in this repository are relative to its root.
type edge struct{ file, target string }

func under(name, folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") }

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(pattern, name)
		return matched
	})
}

// layout is the folders that have a go.mod.
type layout []string

func (l layout) moduleOf(name string) (module string) {
	for _, candidate := range l {
		if under(name, candidate) && len(candidate) > len(module) {
			module = candidate
		}
	}
	return module
}

// violation returns the rule that an import breaks, or "".
func (l layout) violation(e edge) string {
	from, isTest := l.moduleOf(e.file), strings.HasSuffix(e.file, "_test.go")
	local, ours := strings.CutPrefix(e.target, modulePrefix)
	if !ours {
		return outsideViolation(from, e.target, isTest)
	}
	to := l.moduleOf(local)
	switch {
	case under(e.file, "sandbox/internal/standin") && !under(local, "sandbox/internal/standin") && (to != from || !isTest):
		return "a stand-in imports only other stand-ins"
	case to == from:
		return ""
	case to == "sandbox":
		return "nothing imports sandbox"
	}
	for pattern, allowed := range mayImport {
		if matchesAny([]string{pattern}, from) && matchesAny(allowed, to) {
			return ""
		}
	}
	return "module " + from + " may not import module " + to
}

func outsideViolation(from, target string, isTest bool) string {
	host, _, _ := strings.Cut(target, "/")
	if !strings.Contains(host, ".") || from == "sandbox" {
		return ""
	}
	if from == "internal" && !isTest {
		return "internal imports only the standard library"
	}
	// Tests count too: what they import ends up in the go.mod that users download.
	for dependency, modules := range confined {
		if under(target, dependency) && !matchesAny(modules, from) {
			return dependency + " is only for " + strings.Join(modules, " and ")
		}
	}
	return ""
}

// scan reads every Go file, whatever its build tags.
func scan(t *testing.T) (repository fs.FS, modules layout, edges []edge) {
	t.Helper()
	root, err := rig.Root()
	require.NoError(t, err)
	repository = os.DirFS(root)
	require.NoError(t, fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (name == ".git" || name == "bin" || name == "dist" || entry.Name() == "testdata"):
			return fs.SkipDir
		case entry.Name() == "go.mod":
			modules = append(modules, path.Dir(name))
		case path.Ext(name) == ".go":
			file, err := parser.ParseFile(token.NewFileSet(), path.Join(root, name), nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			for _, spec := range file.Imports {
				target, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
				edges = append(edges, edge{name, target})
			}
		}
		return nil
	}))
	return repository, modules, edges
}

func TestImportsRunOneWay(t *testing.T) {
	_, modules, edges := scan(t)
	require.Contains(t, edges, edge{"providers/providers.go", modulePrefix + "providers/aws"}, "the scan sees the tree")
	for _, e := range edges {
		if rule := modules.violation(e); rule != "" {
			t.Errorf("%s imports %s: %s", e.file, e.target, rule)
		}
	}
}

func TestTheRulesCatchEachKindOfViolation(t *testing.T) {
	_, modules, _ := scan(t)
	for _, e := range []edge{
		{"exchange/x.go", modulePrefix + "providers"},
		{"exchange/x.go", modulePrefix + "exchange/otlpauth"},
		{"exchange/x.go", "google.golang.org/grpc/codes"},
		{"exchange/otlpauth/x_test.go", "github.com/aws/aws-sdk-go-v2/aws"},
		{"providers/github/x.go", modulePrefix + "exchange"},
		{"providers/github/x.go", modulePrefix + "providers"},
		{"providers/github/x.go", modulePrefix + "providers/static"},
		{"providers/x.go", modulePrefix + "cli/internal/config"},
		{"cli/x.go", "go.opentelemetry.io/collector/confmap"},
		{"cli/x_test.go", modulePrefix + "sandbox/internal/rig"},
		{"internal/jwt/x.go", "github.com/go-jose/go-jose/v4"},
		{"sandbox/test/x_test.go", modulePrefix + "internal/jwt"},
		{"sandbox/internal/standin/aws/x.go", modulePrefix + "providers/aws/sigv4"},
		{"newmodule/x.go", modulePrefix + "exchange"},
	} {
		assert.NotEmpty(t, modules.violation(e), "%v", e)
	}
}
