package credential

import (
	"context"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/providers"
)

// federation exchanges the JWT of a workload's provider.
type federation struct{ auth *Auth }

func (f federation) source(cfg exchange.Config, _ time.Duration) (*exchange.Source, error) {
	provider, err := f.provider()
	if err != nil {
		return nil, err
	}
	return exchange.New(cfg, provider)
}

func (f federation) identity() (string, error) { return providers.Fingerprint(f.auth.cfg.Identity) }

func (f federation) provider() (exchange.SubjectTokenProvider, error) {
	n, err := f.auth.network()
	if err != nil {
		return nil, err
	}
	provider, err := providers.New(f.auth.cfg.Identity, n.settings)
	return provider, exit.With(exit.Usage, err)
}

func (a *Auth) provider() (exchange.SubjectTokenProvider, error) {
	if entra, ok := a.kind().(entraLogin); ok {
		return entra.provider()
	}
	if keepsToken(a.kind()) && a.cfg.Identity.Named() {
		return nil, exit.Errorf(exit.Usage, "provider %s needs no federation policy, and has no JWT: name a workload's provider with --provider", a.choice().Name)
	}
	return federation{a}.provider()
}

// SubjectToken returns the JWT that would be exchanged. It needs a host only
// when neither the configuration nor the provider names an audience.
func (a *Auth) SubjectToken(ctx context.Context) (string, error) {
	cfg, err := a.ExchangeConfig()
	if err != nil {
		return "", err
	}
	provider, err := a.provider()
	if err != nil {
		return "", err
	}
	choice, err := providers.Detect(a.cfg.Identity)
	if err != nil {
		return "", exit.With(exit.Usage, err)
	}
	var audience string
	// A JWT in a variable or a file has its audience already.
	if choice.Name != providers.Env && choice.Name != providers.File {
		if audience, err = exchange.Audience(ctx, cfg, provider); err != nil && cfg.WorkspaceURL == "" {
			return "", exit.Errorf(exit.Usage, "provider %s needs an audience: pass --audience, or --host to use the workspace's default", choice.Name)
		} else if err != nil {
			return "", err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, a.cfg.AttemptTimeout())
	defer cancel()
	token, err := provider.SubjectToken(ctx, audience)
	return strings.TrimSpace(token), identityError(err)
}

// identityError gives a provider's error its exit code.
func identityError(err error) error {
	if fault.IsTemporary(err) {
		return exit.With(exit.Unreachable, err)
	}
	return exit.With(exit.NoIdentity, err)
}
