package source

import (
	"crypto/rand"
	"os"
)

const maxSnapshot = 16 << 20

// Snapshot returns a file's path and content, for the key of a token cache: the
// next job on a runner may put another identity at the same path. A missing file
// has no content.
func Snapshot(path string) []string {
	info, err := os.Stat(path)
	switch {
	case err != nil || path == os.DevNull:
		return []string{path, ""}
	case !info.Mode().IsRegular() || info.Size() > maxSnapshot:
		// Reading a pipe would take the credential from its reader. What cannot be
		// read cannot be told apart, so it matches nothing.
		return []string{path, rand.Text()}
	}
	content, _ := os.ReadFile(path) //nolint:gosec // The user names the file.
	return []string{path, string(content)}
}
