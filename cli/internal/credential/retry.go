package credential

import (
	"context"
	"errors"
	"time"

	"github.com/dbxauth/dbxauth/exchange"
)

const (
	// retryWindow is how long a command waits out a transient error.
	retryWindow = 10 * time.Second
	// pollInterval adds no load: the Source spaces its attempts, and between
	// them repeats its last error.
	pollInterval = 50 * time.Millisecond
)

// Await gets a token from source, and waits out transient errors for about ten seconds.
func Await(ctx context.Context, source *exchange.Source, to exchange.Destination) (exchange.Token, error) {
	return awaitUntil(ctx, source, to, time.Now().Add(retryWindow))
}

// awaitUntil starts no new wait after deadline, but lets an attempt finish.
func awaitUntil(ctx context.Context, source *exchange.Source, to exchange.Destination, deadline time.Time) (exchange.Token, error) {
	var seen *exchange.Error
	for {
		token, err := source.TokenFor(ctx, to)
		failure, ok := errors.AsType[*exchange.Error](err)
		if !ok || !failure.Temporary() {
			return token, err
		}
		left := time.Until(deadline)
		if left <= 0 || failure != seen && failure.RetryAfter > left {
			return token, err
		}
		seen = failure
		select {
		case <-ctx.Done():
			return token, err
		case <-time.After(pollInterval):
		}
	}
}
