//go:build unix

package command

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAStoppedScriptLeavesNoChildBehind(t *testing.T) {
	if hasTerminal() {
		t.Skip("on a terminal, only the program itself is stopped")
	}
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	provider, err := New("sh", "-c", `(sleep 30; echo survived) >"$0" & wait`, path)
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go provider.SubjectToken(ctx, "") //nolint:errcheck // The pipe shows the outcome.

	pipe, err := os.Open(path) // It returns once the child runs.
	require.NoError(t, err)
	defer pipe.Close()
	stop()
	written, err := io.ReadAll(pipe)
	require.NoError(t, err)
	assert.Empty(t, string(written))
}
