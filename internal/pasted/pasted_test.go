package pasted

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyEnclosingQuotesAreRemoved(t *testing.T) {
	for _, text := range []string{"a", `"a"`, "'a'", "`a`", "“a”", "„a“", "‘a’", "« a »", `“a"`, ` "'a'" `, "\u200b\"a\"\r\n"} {
		assert.Equal(t, "a", Value(text), text)
	}
	for _, text := range []string{"", `"`, `"a`, `a'`, `"a'`, `"a" "b"`, "o'brien", "`a`.`b`", "`a`; DROP `b`"} {
		assert.Equal(t, text, Value(text))
	}
	assert.Equal(t, "a`b", Value("`a``b`"))
	assert.Equal(t, "o'brien", Value(`"o'brien"`))
	assert.Empty(t, Value(`""`))
}

func TestOnlyALeadingNameOfTheHomeFolderIsExpanded(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for path, want := range map[string]string{
		"$HOME/a": filepath.Join(home, "a"), "${HOME}": home, "%USERPROFILE%": home, "$HOMES/a": "$HOMES/a",
		"~": home, `"~/a b"`: filepath.Join(home, "a b"), "~bob/a": "~bob/a", "a/~": "a/~", "": "",
	} {
		assert.Equal(t, want, Path(path), path)
	}
}
