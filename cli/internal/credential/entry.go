package credential

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/exchange"
)

// entry is the place of one token in the disk cache.
type entry struct {
	disk *cache.Cache
	key  string
	// token is the one stored when the entry was last read. It may be zero.
	token cache.Token
	// latest is the sign-in's own token, which any command may have renewed.
	latest cache.Token
	// rejected is a token that reads as none.
	rejected string
	// person, its key and its account are zero for a workload.
	person          signIn
	signIn, account string
}

// findEntry reads the disk cache. It makes no network call.
func (a *Auth) findEntry(ctx context.Context, to exchange.Destination) (*entry, error) {
	disk, err := a.disk(a.kind(), keyringWait)
	if err != nil {
		return nil, err
	}
	contents, err := disk.Read(ctx)
	if err != nil {
		return nil, err
	}
	e := &entry{disk: disk}
	identity, err := a.kind().identity()
	if err != nil {
		return nil, err
	}
	if person, ok := a.kind().(signIn); ok {
		e.person, e.signIn, e.account = person, identity, contents.SignIns[identity].AccountID
		identity += " " + e.account
		if to.Table == "" {
			e.latest = contents.SignIns[e.signIn].Latest
		}
	}
	if e.key, err = a.entryKey(identity, to); err != nil {
		return nil, err
	}
	e.token = contents.Tokens[e.key]
	return e, nil
}

// entryKey covers everything that decides which token an exchange gives.
func (a *Auth) entryKey(identity string, to exchange.Destination) (string, error) {
	host, err := a.cfg.Host()
	if err != nil {
		return "", err
	}
	// workspace_id outranks a Zerobus host's id, and the one in the URL does not.
	return hash(
		host.URL, host.AccountID, a.cfg.WorkspaceID, host.WorkspaceID, a.cfg.ClientID, a.cfg.Audience,
		strings.Join(slices.Sorted(slices.Values(a.cfg.Scopes)), " "), to.Table, to.Host, identity,
	), nil
}

func hash(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return hex.EncodeToString(sum[:])
}

// lockName is one of sixteen, so that lock files do not pile up and one slow
// host seldom holds up another. Tokens of one sign-in share a refresh token,
// and so a lock.
func (e *entry) lockName() string { return "refresh-" + hash(cmp.Or(e.signIn, e.key))[:1] }

// reread keeps the old token if the cache can no longer be read.
func (e *entry) reread(ctx context.Context) {
	if contents, err := e.disk.Read(ctx); err == nil {
		e.take(contents.Tokens[e.key])
	}
}

func (e *entry) take(token cache.Token) {
	if e.token = token; token.Secret == e.rejected {
		e.token = cache.Token{}
	}
}

func (e *entry) store(ctx context.Context, token cache.Token) error {
	token.SignIn = e.signIn
	return e.disk.Update(ctx, func(contents cache.Contents) {
		// The person may have signed out, or in as another, since the entry was read.
		if contents.SignIns[e.signIn].AccountID == e.account {
			contents.Tokens[e.key] = token
		}
	})
}
