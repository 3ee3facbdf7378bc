package claude

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
)

// keepUnused is how long a settings file outlives its last launch. Claude Code
// reads it again when it respawns a background session.
const keepUnused = 30 * 24 * time.Hour

// storeFolder is in the cache folder.
const storeFolder = "claude"

// HasRun reports whether this user has started Claude Code through dbxauth.
func HasRun() bool {
	dir, err := cache.Dir()
	if err == nil {
		_, err = os.Stat(filepath.Join(dir, storeFolder))
	}
	return err == nil
}

// store writes settings to a private file in dir, a folder that holds nothing
// else, and returns its path. The name follows the content, so sessions that run
// at once never change each other's file.
func store(dir string, content []byte) (string, error) {
	sum := sha256.Sum256(content)
	path := filepath.Join(dir, fmt.Sprintf("settings-%x.json", sum[:12]))
	err := os.MkdirAll(dir, 0o700)
	if err == nil {
		err = userfile.Write(path, content)
	}
	if err != nil {
		return "", fmt.Errorf("cannot write Claude Code's settings: %w; make %s writable", err, dir)
	}
	prune(dir)
	return path, nil
}

// prune does what it can: a file that stays costs a kilobyte.
func prune(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > keepUnused {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
