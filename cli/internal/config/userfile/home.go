// Package userfile finds and writes the files in a user's own folders.
package userfile

import (
	"os"
	"path/filepath"
	"strings"
)

// Expand replaces a leading ~ that no shell has seen with the home folder. It leaves
// ~user alone.
func Expand(path string) string {
	rest, found := strings.CutPrefix(path, "~")
	if !found || rest != "" && !os.IsPathSeparator(rest[0]) {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return path
	}
	return filepath.Join(home, rest)
}
