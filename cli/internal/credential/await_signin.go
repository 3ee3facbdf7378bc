package credential

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
)

const signInPoll = 200 * time.Millisecond

var errSignedInElsewhere = errors.New("another dbxauth has signed in")

// SignInIfNeeded signs a person in when the credential is a sign-in and none can
// be renewed. It returns as soon as any process has done so. For any other
// credential it does nothing.
func (a *Auth) SignInIfNeeded(ctx context.Context) error {
	person, ok := a.kind().(signIn)
	if !ok {
		return nil
	}
	before, _ := a.store(person).load(ctx) // Token reports the same failure.
	if _, err := a.Token(ctx, Request{}); !needsSignIn(err) {
		return err
	}
	disk, id, err := a.store(person).open()
	if err != nil {
		return unstorable(err)
	}
	waiting, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() { stop(awaitLogin(waiting, disk, id, before)) }()

	unlock, err := disk.Lock(ctx, lockName("sign-in", id), 0)
	if errors.Is(err, cache.ErrBusy) {
		// Its outcome is ours too, or each waiter would open a tab in turn.
		a.notify.Notef("Waiting for the sign-in that another dbxauth has started.")
		unlock, err = disk.Lock(waiting, lockName("sign-in", id), signInWait)
	} else if err == nil {
		err = a.signIn(waiting, person, false)
	}
	if unlock != nil {
		unlock()
	}
	if err == nil || errors.Is(context.Cause(waiting), errSignedInElsewhere) {
		_, err = a.Token(ctx, Request{})
	}
	return err
}

// awaitLogin returns once the stored sign-in differs from before, or ctx ends. It
// opens the cache only after a write, since each opening asks the keyring.
func awaitLogin(ctx context.Context, disk *cache.Cache, id string, before cache.SignIn) error {
	var read time.Time
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(signInPoll):
		}
		written := disk.Written()
		// A file system may count whole seconds, and so hide a second write.
		if written.Equal(read) && time.Since(written) > 2*time.Second {
			continue
		}
		read = written
		contents, _ := disk.Read(ctx) // A cache that cannot be read holds no login.
		if now := contents.SignIns[id]; now.AccountID != "" && !bytes.Equal(now.State, before.State) {
			return errSignedInElsewhere
		}
	}
}
