package credential

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptrace"

	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/fault"
)

// grantorFunc is a function as an [exchange.Grantor].
type grantorFunc func(context.Context, exchange.GrantRequest) (*oauth2.Token, error)

func (f grantorFunc) Grant(ctx context.Context, request exchange.GrantRequest) (*oauth2.Token, error) {
	return f(ctx, request)
}

// lockRenewal keeps every other process from spending the refresh token of the
// sign-in id, which may work only once. A busy lock is never passed over. Where
// no lock file can be made, no dbxauth holds one, and unlock does nothing.
func (a *Auth) lockRenewal(ctx context.Context, id string) (unlock func(), err error) {
	dir, err := cache.Dir()
	if err == nil {
		unlock, err = cache.New(cache.Options{Dir: dir}).Lock(ctx, lockName("renewal", id), a.cfg.AttemptTimeout())
	}
	switch {
	case errors.Is(err, cache.ErrBusy):
		return nil, fault.Temporary(fmt.Errorf("the sign-in is being renewed: %w", err))
	case err != nil:
		return func() {}, nil //nolint:nilerr // A renewal that cannot be stored says so itself.
	}
	return unlock, nil
}

func lockName(purpose, id string) string { return purpose + "-" + hash(id)[:8] }

// renewalContext outlasts ctx. Abandoning a renewal that the server has taken
// would lose the only refresh token that still works.
func (a *Auth) renewalContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), a.cfg.AttemptTimeout())
}

// refreshContext is [Auth.renewalContext] for a request of our own. While that has
// no connection nothing is spent, so it still ends with ctx.
func (a *Auth) refreshContext(ctx context.Context) (context.Context, context.CancelFunc) {
	sending, cancel := a.renewalContext(ctx)
	commit := context.AfterFunc(ctx, cancel)
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { commit() }}
	return httptrace.WithClientTrace(sending, trace), func() { commit(); cancel() }
}

func noTableScope(credential string) error {
	return exit.Errorf(exit.Refused, "%s gives no token for a Zerobus table: "+
		"use the workspace route, by leaving otlp.endpoint and --table out, or use a service principal", credential)
}
