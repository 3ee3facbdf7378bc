package exchange

import (
	"context"
	"errors"
	"time"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// Source hands out Databricks tokens. It is safe for concurrent use, and one
// Source serves the workspace's APIs and any number of Zerobus tables.
type Source struct {
	// Either static is set, or client and cache are.
	static *grant
	client *client
	cache  *cache

	settings settings
	hooks    Hooks
	judge    *verdict.Judge
	faults   *faults
}

// New returns a Source that exchanges provider's JWTs. It makes no network
// call: the first token is fetched when it is first asked for. Call
// [Source.Close] to end its background refreshes.
func New(cfg Config, provider SubjectTokenProvider) (*Source, error) {
	if provider == nil {
		return nil, errors.New("no SubjectTokenProvider was given: pass one, or use Static for a static token")
	}
	return newCaching(cfg, func(c *client) fetchFunc { return federation{c, provider}.fetch })
}

// NewFromGrant is [New] for tokens that come from another grant, such as
// [ClientSecret]. They are cached, refreshed and replaced in the same way.
func NewFromGrant(cfg Config, grantor Grantor) (*Source, error) {
	if grantor == nil {
		return nil, errors.New("no Grantor was given: pass one, such as ClientSecret")
	}
	if _, ok := grantor.(clientSecret); ok && pasted.Value(cfg.ClientID) == "" {
		return nil, errors.New("sp_client_id is missing: an OAuth secret needs the application id of its service principal")
	}
	return newCaching(cfg, func(c *client) fetchFunc { return granting{c, grantor}.fetch })
}

func newCaching(cfg Config, fetcher func(*client) fetchFunc) (*Source, error) {
	client, err := newClient(cfg)
	if err != nil {
		return nil, err
	}
	s := newSource(cfg, client.settings)
	s.client, s.cache = client, newCache(fetcher(client), client.settings, s.faults, cfg.Hooks.Exchange)
	return s, nil
}

// Static returns a Source that uses a Databricks token as it is, for every
// destination. WorkspaceURL is optional here.
func Static(cfg Config, token string) (*Source, error) {
	token = pasted.Value(token)
	if !fitsHeader(token) {
		return nil, errors.New(`token is empty, or holds a space or a character outside ASCII: paste the token alone, without "Bearer"`)
	}
	resolved, err := cfg.resolveStatic()
	if err != nil {
		return nil, err
	}
	s := newSource(cfg, resolved)
	s.static = newGrant(token)
	return s, nil
}

func newSource(cfg Config, resolved settings) *Source {
	return &Source{
		settings: resolved,
		hooks:    cfg.Hooks,
		judge:    &verdict.Judge{Databricks: true, DropRejected: cfg.PassRejections, RefusalTimeout: resolved.refusalTimeout},
		faults:   newFaults(cfg.Hooks),
	}
}

// Token returns a token for the workspace's APIs. A cached one costs no lock
// and no allocation. With none, Token waits on ctx for a fetch that all callers
// share; while failed fetches back off, it returns their [*Error] at once.
func (s *Source) Token(ctx context.Context) (Token, error) {
	return s.TokenFor(ctx, Destination{})
}

// TokenFor is [Source.Token] for any destination.
func (s *Source) TokenFor(ctx context.Context, to Destination) (Token, error) {
	g, _, err := s.grant(ctx, to)
	if err != nil {
		return Token{}, err
	}
	return g.Token, nil
}

// grant also returns the token's slot, which is nil for a static token.
func (s *Source) grant(ctx context.Context, to Destination) (*grant, *slot, *Error) {
	if s.static != nil {
		return s.static, nil, nil
	}
	slot := s.cache.slot(to.scope())
	g, err := slot.get(ctx)
	return g, slot, err
}

// Remaining returns the shortest life left among the tokens in use, which is
// zero while one cannot be had. ok is false if none is in use, or it is static.
func (s *Source) Remaining() (left time.Duration, ok bool) {
	if s.static != nil {
		return 0, false
	}
	return s.cache.remaining()
}

// Close ends the background refreshes and waits for them. Cached tokens are
// handed out for as long as they are usable; no new one is fetched. Closing
// twice is harmless.
func (s *Source) Close() {
	if s.static == nil {
		s.cache.close()
		s.client.close()
	}
}
