package readme_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

var (
	codeBlock   = regexp.MustCompile("(?s)```.*?```")
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\w -]`)
)

func prose(t *testing.T, repository fs.FS, page string) string {
	t.Helper()
	text, err := fs.ReadFile(repository, page)
	require.NoError(t, err)
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors are those that GitHub gives a page's headings.
func anchors(text string) (all []string) {
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return all
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	root, err := rig.Root()
	require.NoError(t, err)
	repository := os.DirFS(root)
	var pages []string
	for _, pattern := range []string{"README.md", "docs/*.md", "extension/*/README.md"} {
		found, err := fs.Glob(repository, pattern)
		require.NoError(t, err)
		require.NotEmpty(t, found, pattern)
		pages = append(pages, found...)
	}
	index := prose(t, repository, "README.md")
	for _, page := range pages {
		if path.Dir(page) == "docs" {
			assert.Contains(t, index, "("+page+")", "the README lists every page")
		}
		for _, found := range link.FindAllStringSubmatch(prose(t, repository, page), -1) {
			target, anchor := page, found[2]
			if found[1] != "" {
				target = path.Join(path.Dir(page), found[1])
			}
			if _, err := fs.Stat(repository, target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" {
				assert.Contains(t, anchors(prose(t, repository, target)), anchor, "%s links to %s", page, target)
			}
		}
	}
}
