package exchange

import (
	"context"

	"golang.org/x/oauth2"
)

// Discovery is what a host announces about itself. Ids from the [Config] take
// the place of announced ones, and may be empty when neither has them.
type Discovery struct {
	// TokenURL is the token endpoint, which is always on the configured host.
	TokenURL string
	// AccountID and WorkspaceID say which account and workspace the host serves.
	AccountID, WorkspaceID string
	// DefaultAudience is the audience that Databricks' SDKs would ask for.
	DefaultAudience string

	_ struct{}
}

// Discover asks the host about itself. It sends no credentials. A [Source]
// does this by itself, once; Discover is for tools that explain a set-up.
func Discover(ctx context.Context, cfg Config) (Discovery, error) {
	found, err := discoverOnce(ctx, cfg, true)
	if err != nil {
		return Discovery{}, err
	}
	return found.Discovery, nil
}

// DiscoverEndpoint returns the host's OAuth endpoints, for a browser sign-in.
// Both are on the configured host.
func DiscoverEndpoint(ctx context.Context, cfg Config) (oauth2.Endpoint, error) {
	found, err := discoverOnce(ctx, cfg, false)
	return found.oauth2(), err
}

func discoverOnce(ctx context.Context, cfg Config, needsHostDocument bool) (*endpoints, error) {
	c, err := newClient(cfg)
	if err != nil {
		return nil, err
	}
	defer c.close()
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	found, failure := c.discover(ctx, needsHostDocument)
	return found, asError(failure)
}

// Audience returns the audience that a [Source] would ask of provider. It needs
// a host only when neither cfg nor provider names an audience.
func Audience(ctx context.Context, cfg Config, provider SubjectTokenProvider) (string, error) {
	if audience := namedAudience(cfg.Audience, provider); audience != "" {
		return audience, nil
	}
	found, err := Discover(ctx, cfg)
	return found.DefaultAudience, err
}
