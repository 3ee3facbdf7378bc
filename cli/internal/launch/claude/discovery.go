package claude

import (
	"context"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// chooseModels never fails: Claude Code can start with what its user has set.
func (r *run) chooseModels(ctx context.Context, dir string, token config.Secret) modelChoice {
	s := r.session
	recall := func(ask func(Catalog, context.Context) ([]string, error)) ([]string, error) {
		known := newMemory(dir, r.Config.WorkspaceURL, s.workspaceID, r.Config.ClientID, s.gateway.BaseURL, s.gateway.Model)
		if !r.online {
			return known.read().Names, nil
		}
		return known.recall(ctx, func(ctx context.Context) ([]string, error) { return r.askCatalog(ctx, token, ask) })
	}
	switch model := s.gateway.Model; {
	case model == "" && s.usesProviderService():
		return modelChoice{}
	case model == "":
		listed, err := recall(Catalog.List)
		if err != nil {
			r.Notify.Warnf("cannot find the workspace's Claude models (%v): if Claude Code's own are rejected, set claude.model", err)
		}
		return chooseNewest(listed, s.ambient)
	default:
		behind := []string{r.Config.Claude.Model}
		if len(Newest(behind)) == 0 && !s.usesProviderService() {
			var err error
			if behind, err = recall(Catalog.behind); len(behind) == 0 {
				behind = []string{model}
			}
			if err != nil && familyOf(model) == "" {
				r.Notify.Warnf("cannot tell which model is behind %s (%v), so Claude Code assumes a 1M window: "+
					"set claude.endpoint_name to that name, and claude.model to the model", model, err)
			}
		}
		return chooseOne(model, behind, s.ambient)
	}
}

func (r *run) askCatalog(ctx context.Context, token config.Secret, ask func(Catalog, context.Context) ([]string, error)) ([]string, error) {
	host, err := r.Config.Host()
	if err != nil {
		return nil, err
	}
	cfg, err := r.Auth.ExchangeConfig()
	if err != nil {
		return nil, err
	}
	source, err := exchange.Static(cfg, string(token))
	if err != nil {
		return nil, err
	}
	defer source.Close()
	return ask(Catalog{Client: securehttp.NewClient(source.Transport(cfg.Transport)), Host: host, Gateway: r.session.gateway}, ctx)
}
