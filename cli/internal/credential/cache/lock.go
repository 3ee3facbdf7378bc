package cache

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
)

const (
	lockPoll = 20 * time.Millisecond
	// writeWait is long beside a write, which takes milliseconds.
	writeWait = 10 * time.Second
)

// ErrBusy is in the chain of the error for a lock that another process holds.
var ErrBusy = errors.New("another dbxauth holds the lock")

// Lock takes the lock of that name, and waits for it no longer than wait. The
// kernel frees a lock when its holder dies. Lock files are never deleted, since
// two processes could then lock different files, so keep to a few names.
func (c *Cache) Lock(ctx context.Context, name string, wait time.Duration) (unlock func(), err error) {
	if err := os.MkdirAll(c.options.Dir, 0o700); err != nil {
		return nil, unwritable(err)
	}
	lock := flock.New(filepath.Join(c.options.Dir, name+".lock"), flock.SetPermissions(0o600))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		waiting, cancel := context.WithTimeout(ctx, wait)
		defer cancel()
		if locked, err = lock.TryLockContext(waiting, lockPoll); !locked && waiting.Err() != nil {
			return nil, fmt.Errorf("%w %s: let it finish, or end it", ErrBusy, lock.Path())
		}
	}
	if err != nil {
		return nil, unwritable(err)
	}
	return func() { _ = lock.Close() }, nil
}

func (c *Cache) lockForWriting(ctx context.Context) (unlock func(), err error) {
	if unlock, err = c.Lock(ctx, "write", writeWait); err == nil {
		userfile.RemoveDrafts(c.options.Dir)
	}
	return unlock, err
}
