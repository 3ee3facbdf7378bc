package credential

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
)

// How long the keyring may take. A person who is signing in has time to answer
// its unlock prompt; Claude Code complains of a helper after ten seconds.
const (
	keyringWait            = 5 * time.Second
	keyringWaitWhenPresent = 30 * time.Second
)

// ErrCacheOff means that nothing is kept on disk.
var ErrCacheOff = errors.New("the disk cache is off")

// cacheMethod is none by default for a workload: on a shared runner, one job
// must not find another's token.
func (a *Auth) cacheMethod(k kind) string {
	if isSignIn(k) {
		return cmp.Or(a.cfg.TokenCache.Method, config.CacheKeyring)
	}
	return cmp.Or(a.cfg.TokenCache.Method, config.CacheNone)
}

func (a *Auth) disk(k kind, keyringTimeout time.Duration) (*cache.Cache, error) {
	if a.cacheMethod(k) == config.CacheNone {
		return nil, fmt.Errorf("%w: choose --cache keyring or --cache file", ErrCacheOff)
	}
	return a.diskEvenIfOff(k, keyringTimeout)
}

func (a *Auth) diskEvenIfOff(k kind, keyringTimeout time.Duration) (*cache.Cache, error) {
	dir, err := cache.Dir()
	if err != nil {
		return nil, err
	}
	return cache.New(cache.Options{
		Dir:            dir,
		Keyring:        a.cacheMethod(k) == config.CacheKeyring,
		Fallback:       a.cfg.TokenCache.Fallback != config.CacheNone,
		KeyringTimeout: keyringTimeout,
	}), nil
}

// CacheProtection says where the disk cache is and what guards it.
func (a *Auth) CacheProtection(ctx context.Context) (cache.Protection, error) {
	disk, err := a.disk(a.kind(), keyringWait)
	if err != nil {
		return cache.Protection{}, err
	}
	return disk.Protection(ctx)
}
