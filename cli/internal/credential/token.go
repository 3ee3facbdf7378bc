package credential

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
)

const (
	// lockWait outlasts another process's retries. One that takes longer is
	// stuck, and is not waited for.
	lockWait = retryWindow + 5*time.Second
	// earlyRefreshWait bounds a refresh that the caller can do without.
	earlyRefreshWait = 3 * time.Second
)

// Request says which token is wanted. The zero value asks for any usable token
// for the workspace's APIs.
type Request struct {
	To exchange.Destination
	// MinLifetime replaces, once, a cached token that has less left.
	MinLifetime time.Duration
	// Force replaces the cached token.
	Force bool
	// Verify asks Databricks whether a stored token is still alive, and replaces
	// it if not. It adds three seconds at most, and does not apply to a table's token.
	Verify bool

	// rejected is a token that must not be handed out.
	rejected string
}

// Token is a Databricks token.
type Token struct {
	Secret config.Secret
	// Expiry is zero for a static token that does not show it.
	Expiry time.Time

	obtained time.Time
}

// Token returns a token, from the disk cache if that is on. It waits out transient
// errors for about ten seconds, and never asks the person anything. A cache that
// does not work costs a warning, unless it holds the sign-in.
func (a *Auth) Token(ctx context.Context, request Request) (Token, error) {
	start := time.Now()
	token, err := a.token(ctx, request)
	if err == nil && request.Verify && request.To.Table == "" {
		token, err = a.verified(ctx, token, request, start)
	}
	if left := time.Until(token.Expiry); err == nil && !token.Expiry.IsZero() && left < request.MinLifetime {
		a.notify.Warnf("the token has %s left, less than the %s asked for: %s",
			left.Truncate(time.Second), request.MinLifetime, a.lifetimeLimit())
	}
	return token, err
}

func (a *Auth) lifetimeLimit() string {
	switch a.kind().(type) {
	case federation, entraLogin:
		return "it cannot outlive the identity source's JWT"
	}
	return "Databricks sets its lifetime"
}

func (a *Auth) token(ctx context.Context, request Request) (Token, error) {
	if a.cfg.Token != "" {
		if request.Force {
			a.notify.Warnf("--force-refresh has no effect, since a static token cannot be refreshed: remove it")
		}
		return a.staticToken(ctx)
	}
	if err := a.checkSettings(); err != nil {
		return Token{}, err
	}
	deadline := time.Now().Add(retryWindow)
	e, err := a.findEntry(ctx, request.To)
	switch person, isPerson := a.kind().(signIn); {
	case err == nil:
		token, err := a.throughCache(ctx, e, request, deadline)
		return handOut(token), err
	case isPerson:
		return Token{}, a.store(person).unreadable(err)
	case !errors.Is(err, ErrCacheOff):
		a.notify.Warnf("going on without the cache: %v", err)
	}
	token, err := a.fetch(ctx, request, time.Now().Add(retryWindow))
	return handOut(token), err
}

func (a *Auth) throughCache(ctx context.Context, e *entry, request Request, deadline time.Time) (cache.Token, error) {
	if e.signIn != "" && e.account == "" {
		return cache.Token{}, e.person.needed()
	}
	e.rejected = request.rejected
	e.take(e.token)
	seen, now := e.token, time.Now()
	// A token that suffices is refreshed early all the same, to ride out an outage later.
	suffices := !request.Force && seen.Usable(now) && seen.Expiry.Sub(now) >= request.MinLifetime
	if suffices && now.Before(seen.RefreshAt) {
		return seen, nil
	}
	wait, fetchCtx := lockWait, ctx
	if suffices {
		var cancel context.CancelFunc
		fetchCtx, cancel = context.WithTimeout(ctx, earlyRefreshWait)
		defer cancel()
		wait, deadline = 0, now
	}

	// Without the lock there may be a needless exchange, which beats no token.
	if unlock, err := e.disk.Lock(ctx, e.lockName(), wait); err == nil {
		defer unlock()
	} else if suffices && errors.Is(err, cache.ErrBusy) {
		return seen, nil
	}
	if e.reread(ctx); !e.token.Obtained.Equal(seen.Obtained) && e.token.Usable(time.Now()) {
		return e.token, nil
	}

	// A token that only matches the cached one is no refresh.
	request.MinLifetime = max(request.MinLifetime, time.Until(e.token.Expiry)+time.Minute)
	fresh, err := a.fetch(fetchCtx, request, deadline)
	if err != nil {
		if request.Force || !e.token.Usable(time.Now()) {
			return cache.Token{}, err
		}
		a.notify.Warnf("using the cached token, which could not be refreshed: %v", err)
		return e.token, nil
	}
	if err := e.store(ctx, fresh); err != nil {
		a.notify.Warnf("the token was not cached: %v", err)
	}
	return fresh, nil
}

func (a *Auth) fetch(ctx context.Context, request Request, deadline time.Time) (cache.Token, error) {
	cfg, err := a.ExchangeConfig()
	if err != nil {
		return cache.Token{}, err
	}
	minLife := request.MinLifetime
	if request.Force || request.rejected != "" {
		minLife = forever
	}
	source, err := a.source(cfg, minLife)
	if err != nil {
		return cache.Token{}, err
	}
	defer source.Close()
	token, err := awaitUntil(ctx, source, request.To, deadline)
	return cache.Token{
		Secret: token.Secret(), Obtained: time.Now().Round(0),
		RefreshAt: token.RefreshAt, UsableUntil: token.UsableUntil, Expiry: token.Expiry,
	}, err
}

func handOut(token cache.Token) Token {
	return Token{config.Secret(token.Secret), token.Expiry, token.Obtained}
}

// Cached returns the token that is at hand, and makes no network call. If there
// is none that meets request, the error has the code [exit.NoIdentity].
func (a *Auth) Cached(ctx context.Context, request Request) (Token, error) {
	token, err := a.cached(ctx, request.To)
	if left := time.Until(token.Expiry); err == nil && !token.Expiry.IsZero() && left < request.MinLifetime {
		return Token{}, exit.Errorf(exit.NoIdentity, "the cached token has %s left, less than the %s asked for",
			left.Truncate(time.Second), request.MinLifetime)
	}
	return token, err
}

func (a *Auth) cached(ctx context.Context, to exchange.Destination) (Token, error) {
	if a.cfg.Token != "" {
		return a.staticToken(ctx)
	}
	if err := a.checkSettings(); err != nil {
		return Token{}, err
	}
	e, err := a.findEntry(ctx, to)
	switch {
	case err != nil:
		err = fmt.Errorf("no token is cached: %w", err)
	case e.signIn != "" && e.account == "":
		err = e.person.needed()
	case e.token.Usable(time.Now()):
		return handOut(e.token), nil
	case shareLeft(e.latest) > leastShare:
		return handOut(e.latest), nil
	default:
		err = errors.New("no usable token is cached: run `dbxauth token` to get one")
	}
	return Token{}, exit.With(exit.NoIdentity, err)
}
