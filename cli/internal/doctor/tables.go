package doctor

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
)

func (w *walk) checkTables(ctx context.Context) {
	for _, target := range w.targets {
		if w.report.OK {
			w.add(w.checkTable(ctx, target))
		}
	}
}

// checkTable sends an export with no rows.
func (w *walk) checkTable(ctx context.Context, target otlp.Target) Link {
	req, err := target.NewRequest(ctx, nil)
	if err != nil {
		return broken(linkTable, err)
	}
	got, err := w.send(req)
	switch {
	case err != nil:
		return broken(linkTable, err)
	case got.status == http.StatusNotFound:
		return got.refusal(linkTable, target.Table+" was not found", "correct its name, or create it with `dbxauth tables create`")
	case got.status/100 != 2:
		return got.refusal(linkTable, target.Table+" did not accept an empty export",
			fmt.Sprintf("check that it is a table of %s, with the columns that `dbxauth tables sql` prints", target.Signal))
	}
	return passed(linkTable, fmt.Sprintf("%s accepts %s at %s", target.Table, target.Signal, target.URL))
}

func (w *walk) findTargets() ([]otlp.Target, error) {
	cfg := w.Config
	if w.ID == "" && cfg.OTLP.Tables != (config.Tables{}) {
		return otlp.Targets(cfg.WorkspaceURL, cfg.OTLP.Endpoint, otlp.Tables(cfg.OTLP.Tables))
	}
	var targets []otlp.Target
	for _, export := range w.Exports {
		target, err := exportTarget(cfg.WorkspaceURL, export)
		if err != nil {
			return nil, fmt.Errorf("exporter %s: %w", export.Exporter, err)
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func exportTarget(workspaceURL string, export config.Export) (otlp.Target, error) {
	tables := map[otlp.Signal]otlp.Tables{
		otlp.Traces: {Traces: export.Table}, otlp.Logs: {Logs: export.Table}, otlp.Metrics: {Metrics: export.Table},
	}
	// A ready token needs no workspace_url.
	targets, err := otlp.Targets(cmp.Or(workspaceURL, export.Endpoint), export.Endpoint, tables[otlp.Signal(export.Signal)])
	if err != nil {
		return otlp.Target{}, err
	}
	target := targets[0]
	if target.TableHeader != export.TableHeader {
		return target, fmt.Errorf("its endpoint takes the table in the header %s: rename %s",
			strings.ToLower(target.TableHeader), strings.ToLower(export.TableHeader))
	}
	base := strings.TrimSuffix(target.URL, target.Signal.Path())
	if u, err := url.Parse(base); err == nil && !strings.Contains(export.Endpoint, u.Path) {
		return target, fmt.Errorf("its endpoint lacks the path %s: set it to %s", u.Path, base)
	}
	return target, nil
}
