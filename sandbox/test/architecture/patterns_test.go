package architecture_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A lazy pattern is compiled on first use, which may be on a path that few runs take.
func TestEveryLazyPatternCompiles(t *testing.T) {
	repository, _, edges := scan(t)
	patterns := 0
	for _, e := range edges {
		if e.target != modulePrefix+"internal/lazyregexp" {
			continue
		}
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, e.file, read(t, repository, e.file), 0)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			call, ok := node.(*ast.CallExpr)
			if !ok || types.ExprString(call.Fun) != "lazyregexp.New" {
				continue
			}
			_, err = regexp.Compile(patternOf(t, call.Args[0]))
			require.NoError(t, err, e.file)
			patterns++
		}
	}
	assert.Positive(t, patterns)
}

// patternOf joins a pattern's literals. Any other part must be plain words, and
// reads as one here.
func patternOf(t *testing.T, expression ast.Expr) string {
	t.Helper()
	switch e := expression.(type) {
	case *ast.BinaryExpr:
		return patternOf(t, e.X) + patternOf(t, e.Y)
	case *ast.BasicLit:
		text, err := strconv.Unquote(e.Value)
		require.NoError(t, err)
		return text
	}
	return "word"
}
