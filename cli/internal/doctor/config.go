package doctor

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func (w *walk) checkConfig(ctx context.Context) {
	w.auth.AssumeHost(ctx)
	link := passed(linkConfig, cmp.Or(w.Config.File, "no config file"))
	if w.ID != "" {
		link.Summary = w.ID + " in " + w.options.CollectorConfig
	}
	if err := w.prepare(); err != nil {
		link = broken(linkConfig, err)
	}
	for _, setting := range w.Config.Settings() {
		link.Details = append(link.Details, Detail{setting.Key, setting.Value, setting.Origin})
	}
	for _, unused := range w.Config.Unused() {
		link.Details = append(link.Details, Detail{unused.Name, unused.Verdict(), unused.Origin})
	}
	for _, warning := range slices.Concat(w.Config.Warnings(), w.Warnings) {
		w.add(warned(linkConfig, warning, ""))
	}
	w.add(link)
}

// prepare finds every mistake that needs no network to find.
func (w *walk) prepare() error {
	if w.ID == "" {
		if _, err := w.Config.Host(); err != nil {
			return err
		}
	}
	base, err := w.auth.Transport()
	if err != nil {
		return err
	}
	if w.source, err = w.auth.SourceToTest(); err != nil {
		return err
	}
	w.client = &http.Client{Transport: w.source.Transport(base)}
	if w.targets, err = w.findTargets(); err == nil && w.hasGateway() {
		_, err = w.gateway()
	}
	return exit.With(exit.Usage, err)
}

func (w *walk) checkCache(ctx context.Context) {
	if w.Config.Token != "" {
		return
	}
	switch protection, err := w.auth.CacheProtection(ctx); {
	case errors.Is(err, credential.ErrCacheOff):
	case err != nil:
		w.add(warned(linkCache, err.Error(), ""))
	default:
		w.add(passed(linkCache, protection.String()))
		w.checkCachedToken(ctx)
	}
}

func (w *walk) checkCachedToken(ctx context.Context) {
	const summary = "Databricks rejects the cached token"
	switch rejected, err := w.auth.DropRejected(ctx); {
	case err != nil:
		w.add(failed(linkCache, exit.Refused, summary+", and it cannot be removed: "+err.Error(), ""))
	case rejected:
		w.add(warned(linkCache, summary+", so it was removed; the next command gets a new one", ""))
	}
}
