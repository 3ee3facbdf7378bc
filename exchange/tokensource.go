package exchange

import (
	"context"

	"golang.org/x/oauth2"
)

// TokenSource gives the workspace's tokens to a library that takes an
// [oauth2.TokenSource]. It has no cache of its own: each call asks the Source,
// and waits on ctx if it must.
//
// A token's Expiry is its [Token.UsableUntil], since such libraries keep a token
// until about then. They do not report a rejection, so prefer [Source.Transport]
// where a library takes an HTTP client.
func (s *Source) TokenSource(ctx context.Context) oauth2.TokenSource { return tokenSource{ctx, s} }

type tokenSource struct {
	ctx    context.Context
	source *Source
}

func (t tokenSource) Token() (*oauth2.Token, error) {
	token, err := t.source.Token(t.ctx)
	if err != nil {
		return nil, err
	}
	return &oauth2.Token{AccessToken: token.Secret(), TokenType: "Bearer", Expiry: token.UsableUntil}, nil
}
