//go:build unix

package textfile

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func namedPipe(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	return path
}

func TestAPipeWithNoWriterEndsInAnError(t *testing.T) {
	_, err := openPipe(namedPipe(t), time.Millisecond)
	require.ErrorIs(t, err, ErrNoWriter)
}

func TestAWaitIsAnnouncedAndALateWriterIsRead(t *testing.T) {
	path := namedPipe(t)
	t.Cleanup(func() { announcer.Store(nil) })
	AnnounceWaits(func(notice string) { assert.NoError(t, os.WriteFile(path, []byte(notice), 0o600)) })
	text, err := Read(path, 1024)
	require.NoError(t, err)
	assert.Contains(t, text, "waiting for a program to write to the pipe "+path)
}
