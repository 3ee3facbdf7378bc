package cache

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// memoryKeyring fails with err, if that is set.
type memoryKeyring struct {
	key []byte
	err error
}

func (k *memoryKeyring) get(context.Context) ([]byte, error) {
	if k.err != nil {
		return nil, k.err
	}
	return k.key, nil
}

func (k *memoryKeyring) set(_ context.Context, key []byte) error {
	k.key = key
	return k.err
}

func withKeyring(dir string, keys keyStore, fallback bool) *Cache {
	c := New(Options{Dir: dir, Keyring: true, Fallback: fallback})
	c.keyring.keys = keys
	return c
}

func signInAs(name string) func(Contents) {
	return func(c Contents) { c.SignIns[name] = SignIn{AccountID: name} }
}

func TestTheCacheFollowsAModel(t *testing.T) {
	ctx, newDir := t.Context(), t.TempDir
	rapid.Check(t, func(t *rapid.T) {
		dir := newDir()
		c, model := New(Options{Dir: dir}), empty()
		name := rapid.SampledFrom([]string{"a", "b", "c"})
		both := func(change func(Contents)) {
			require.NoError(t, c.Update(ctx, change))
			change(model)
		}
		steps := map[string]func(){
			"store": func() {
				key, token := name.Draw(t, "key"), tokenAt(time.Now(), rapid.String().Draw(t, "secret"))
				token.SignIn = name.Draw(t, "sign-in")
				both(func(c Contents) { c.Tokens[key] = token })
			},
			"sign in": func() { both(signInAs(name.Draw(t, "person"))) },
			"sign out": func() {
				person := name.Draw(t, "person")
				_, err := c.Purge(ctx, func(c Contents) { c.SignOut(person) })
				require.NoError(t, err)
				delete(model.SignIns, person)
				maps.DeleteFunc(model.Tokens, func(_ string, token Token) bool { return token.SignIn == person })
			},
			"damage": func() {
				file := rapid.SampledFrom([]string{"v1-file.cache", "v1-file.key"}).Draw(t, "file")
				require.NoError(t, os.WriteFile(filepath.Join(dir, file), rapid.SliceOfN(rapid.Byte(), 0, keySize-1).Draw(t, "junk"), 0o600))
				model = empty()
			},
		}
		step := rapid.SampledFrom([]string{"store", "sign in", "sign out", "damage"})
		for _, name := range rapid.SliceOfN(step, 1, 8).Draw(t, "steps") {
			steps[name]()
			got, err := New(Options{Dir: dir}).Read(ctx)
			require.NoError(t, err)
			require.Equal(t, model, got)
		}
	})
}

func TestParallelWritersLoseNothingAndReadersSeeNoHalf(t *testing.T) {
	const writers = 12
	dir := t.TempDir()
	var group sync.WaitGroup
	for n := range writers {
		group.Go(func() {
			c, name := New(Options{Dir: dir}), strconv.Itoa(n)
			writeErr := c.Update(t.Context(), signInAs(name))
			for range 20 {
				contents, err := c.Read(t.Context())
				assert.Contains(t, contents.SignIns, name, errors.Join(writeErr, err))
			}
		})
	}
	group.Wait()
	contents, err := New(Options{Dir: dir}).Read(t.Context())
	require.NoError(t, err)
	assert.Len(t, contents.SignIns, writers)
}

func TestOnlyAnAbsentKeyringLeadsToTheKeyFile(t *testing.T) {
	locked := errors.New("locked")
	for name, c := range map[string]struct {
		fault    error
		fallback bool
		wantErr  error
		wantFile bool
	}{
		"present":             {fallback: true},
		"absent":              {fault: errNoKeyring, fallback: true, wantFile: true},
		"absent, no fallback": {fault: errNoKeyring, wantErr: errNoKeyring},
		"locked":              {fault: locked, fallback: true, wantErr: locked},
	} {
		dir := t.TempDir()
		cache := withKeyring(dir, &memoryKeyring{err: c.fault}, c.fallback)
		require.ErrorIs(t, cache.Update(t.Context(), signInAs("a")), c.wantErr, name)
		assert.Equal(t, c.wantFile, exists(filepath.Join(dir, "v1-file.key")), name)
		protection, _ := cache.Protection(t.Context())
		assert.Equal(t, !c.wantFile, protection.Keyring, name)
	}
}

func TestPurgeDeletesAFileThatItCannotOpen(t *testing.T) {
	keys := &memoryKeyring{}
	c := withKeyring(t.TempDir(), keys, true)
	require.NoError(t, c.Update(t.Context(), signInAs("a")))
	keys.err = errNoKeyring
	require.NoError(t, c.Update(t.Context(), signInAs("a")))
	require.NoError(t, c.Update(t.Context(), signInAs("b")))

	deleted, err := c.Purge(t.Context(), func(c Contents) { c.SignOut("a") })
	require.NoError(t, err)
	assert.True(t, deleted)
	assert.NoFileExists(t, c.keyring.path)
	contents, err := c.Read(t.Context())
	require.NoError(t, err)
	assert.Equal(t, map[string]SignIn{"b": {AccountID: "b"}}, contents.SignIns)
}

func TestALockIsWaitedForNoLongerThanAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(Options{Dir: t.TempDir()})
		unlock, err := c.Lock(t.Context(), "a", 0)
		require.NoError(t, err)
		time.AfterFunc(time.Minute, unlock)

		start := time.Now()
		_, err = c.Lock(t.Context(), "a", time.Second)
		require.ErrorIs(t, err, ErrBusy)
		assert.Equal(t, time.Second, time.Since(start))

		unlockAgain, err := c.Lock(t.Context(), "a", time.Hour)
		require.NoError(t, err)
		unlockAgain()
		assert.InDelta(t, time.Minute, time.Since(start), float64(lockPoll))
	})
}
