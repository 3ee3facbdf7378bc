package claude

import (
	"context"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMemoryAsksDailyAndOutlastsAnOutage(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		known, asked := newMemory(dir, host), 0
		recall := func(answer string) ([]string, error) {
			return known.recall(t.Context(), func(ctx context.Context) ([]string, error) {
				if asked++; answer == "" {
					<-ctx.Done()
					return nil, ctx.Err()
				}
				return []string{answer}, nil
			})
		}
		expect := func(answer, want string, wantAsked int) {
			t.Helper()
			names, err := recall(answer)
			require.NoError(t, err)
			assert.Equal(t, []string{want}, names)
			assert.Equal(t, wantAsked, asked)
		}
		_, err := recall("")
		require.EqualError(t, err, "no answer in 5s")
		expect("claude-opus-4", "claude-opus-4", 2)
		expect("claude-opus-5", "claude-opus-4", 2)
		assert.Empty(t, newMemory(dir, "another host").read().Names)

		time.Sleep(askAfter)
		expect("", "claude-opus-4", 3)
		expect("", "claude-opus-4", 3)
		time.Sleep(retryAfter)
		expect("claude-opus-5", "claude-opus-5", 4)

		require.NoError(t, os.WriteFile(known.path, []byte(`{"names": [`), 0o600))
		expect("claude-opus-6", "claude-opus-6", 5)
	})
}
