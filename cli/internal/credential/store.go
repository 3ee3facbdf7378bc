package credential

import (
	"context"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

// store is the place of one sign-in in the disk cache. It reads anew each time,
// so that a running command follows a later login or logout.
type store struct {
	auth   *Auth
	person signIn
}

func (a *Auth) store(person signIn) store { return store{a, person} }

func (s store) open() (disk *cache.Cache, id string, err error) {
	if id, err = s.person.identity(); err == nil {
		disk, err = s.auth.disk(s.person, keyringWait)
	}
	return disk, id, err
}

// lock is held from before a load until after its renew.
func (s store) lock(ctx context.Context) (unlock func(), err error) {
	id, err := s.person.identity()
	if err != nil {
		return nil, err
	}
	return s.auth.lockRenewal(ctx, id)
}

// load returns the zero SignIn if nobody is signed in.
func (s store) load(ctx context.Context) (cache.SignIn, error) {
	var contents cache.Contents
	disk, id, err := s.open()
	if err == nil {
		contents, err = disk.Read(ctx)
	}
	if err != nil {
		return cache.SignIn{}, s.unreadable(err)
	}
	return contents.SignIns[id], nil
}

// renew does not undo a logout or a login that came while the renewal was under way.
func (s store) renew(ctx context.Context, renewed cache.SignIn) error {
	disk, id, err := s.open()
	if err != nil {
		return err
	}
	return disk.Update(ctx, func(contents cache.Contents) {
		old := contents.SignIns[id]
		if old.AccountID != renewed.AccountID {
			return
		}
		// A server may end the old access token with the old refresh token.
		if old.Latest.Secret != renewed.Latest.Secret {
			contents.Forget(old.Latest.Secret)
		}
		contents.SignIns[id] = renewed
	})
}

func (s store) unreadable(err error) error {
	if s.auth.jobLacksIdentity() {
		return s.person.needed()
	}
	return unreadableSignIn(err)
}

func unreadableSignIn(err error) error {
	return exit.Errorf(exit.NoIdentity, "no sign-in can be read: %w", err)
}
