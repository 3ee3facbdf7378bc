// Package userfile writes the files in a user's own folders.
package userfile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

const draftMark = ".draft-"

// Write replaces path with data that only its owner can read. It does so in one
// step, so that neither a reader nor a killed writer meets half of a file.
func Write(path string, data []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+draftMark)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = rename(draft.Name(), path)
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // The first error says more.
	}
	return err
}

// rename outlasts a reader on Windows, which cannot replace a file that is open.
func rename(from, to string) error {
	for attempt := 1; ; attempt++ {
		err := os.Rename(from, to)
		if err == nil || runtime.GOOS != "windows" || attempt == 50 {
			return err
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// RemoveDrafts deletes what killed writers left in dir, as far as it can. The
// caller must know that no writer is at work there.
func RemoveDrafts(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.Contains(entry.Name(), draftMark) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
