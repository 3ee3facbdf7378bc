package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/doctor/collector"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

const notAccepted = " did not accept an empty export"

// findTargets lists a collector's exports, or those of the CLI's otlp block.
func (w *walk) findTargets() ([]collector.Export, error) {
	cfg := w.Config
	if cfg.OTLP.Tables == (config.Tables{}) {
		return w.exports, nil
	}
	targets, err := otlp.Targets(cfg.WorkspaceURL, cfg.OTLP.Endpoint, otlp.Tables(cfg.OTLP.Tables))
	exports := make([]collector.Export, len(targets))
	for i, target := range targets {
		exports[i].Target = target
	}
	return exports, err
}

func (w *walk) checkTables(ctx context.Context) {
	for _, target := range w.targets {
		if w.report.OK {
			w.add(w.checkTable(ctx, target).safe(headerSecrets(target)...))
		}
	}
}

// checkTable sends an export with no rows. Databricks may not look at the table
// for one, so what is known to fail is ruled out first.
func (w *walk) checkTable(ctx context.Context, target collector.Export) Link {
	if table, err := databricks.ParseTable(target.Table); err == nil && target.Zerobus() {
		if err := table.CheckZerobus(); err != nil {
			return failed(linkTable, exit.Refused, err.Error(), "rename the table, or run `dbxauth tables create` with another --prefix")
		}
	}
	got, err := w.probe(ctx, target)
	switch {
	case err != nil:
		return held(target.Table, err)
	case got.status/100 != 2:
		return got.refusal(linkTable, target.Table+notAccepted, "check the endpoint, and any proxy in front of it")
	}
	address, _, _ := strings.Cut(target.URL, "?") // A query may hold a key.
	link := passed(linkTable, fmt.Sprintf("%s accepts %s at %s", target.Table, target.Signal, address),
		Detail{Name: "tried", Value: "an export with no rows, which may not test the table's columns or storage"})
	if target.GRPC {
		link.Details = append(link.Details, Detail{Name: "protocol", Value: "OTLP/HTTP, on the gRPC exporter's host and port"})
	}
	return link
}

func (w *walk) probe(ctx context.Context, target collector.Export) (answer, error) {
	req, err := target.NewRequest(ctx, nil)
	if err != nil {
		return answer{}, err
	}
	if target.Transport == nil {
		return w.send(req)
	}
	maps.Copy(req.Header, target.Header)
	req.Host = target.Header.Get("Host")
	asExporter := *w
	asExporter.client = &http.Client{Transport: w.source.Transport(target.Transport)}
	return asExporter.send(req)
}

// held is the link for an export that a collector would keep and try again. The
// verdict on Databricks' answer supplies the fix.
func held(table string, err error) Link {
	link := broken(linkTable, err)
	failure, ok := errors.AsType[*exchange.Error](err)
	if !ok || failure.Kind != exchange.KindFailed {
		return link
	}
	if link.code = exit.Refused; failure.Temporary() {
		link.code = exit.Unreachable
	}
	if failure.Status == 0 {
		return link
	}
	what := notAccepted
	if failure.Status == http.StatusNotFound {
		what = " was not found"
	}
	link.Summary = fmt.Sprintf("%s%s (HTTP %d): %s", table, what, failure.Status, cmp.Or(failure.Message, failure.Code, "no reason given"))
	if failure.RequestID != "" {
		link.Details = []Detail{{Name: "request id", Value: failure.RequestID}}
	}
	return link
}

// headerSecrets lists the values of the headers that are not Databricks' own.
func headerSecrets(target collector.Export) []string {
	var secrets []string
	for name, values := range target.Header {
		switch name {
		case databricks.ZerobusTableHeader, databricks.WorkspaceTableHeader, databricks.WorkspaceIDHeader, "Host":
		default:
			secrets = append(secrets, values...)
		}
	}
	return secrets
}
