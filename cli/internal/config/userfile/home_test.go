package userfile

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyALeadingBareTildeIsExpanded(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for path, want := range map[string]string{"~": home, "~/a": filepath.Join(home, "a"), "~bob/a": "~bob/a", "a/~": "a/~", "": ""} {
		assert.Equal(t, want, Expand(path), path)
	}
}
