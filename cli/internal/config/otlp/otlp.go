// Package otlp says where each OpenTelemetry signal goes in Databricks: to which
// URL, with which table header and with which token, on either ingestion route.
package otlp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/otlpwire"
)

// The one encoding that Databricks takes over HTTP, as a media type and as the
// OpenTelemetry SDKs' variables name it.
const (
	ContentType = otlpwire.ContentType
	Protocol    = "http/protobuf"
)

// ErrNoTables is the error of [Targets] when no signal has a table.
var ErrNoTables = errors.New("no telemetry table is configured: set otlp.tables.traces, otlp.tables.logs or " +
	"otlp.tables.metrics to catalog.schema.table in the config file; `dbxauth tables create` makes the tables")

// Signal is a kind of telemetry, spelled as in its URL and its config key.
type Signal string

// The signals.
const (
	Traces  Signal = "traces"
	Logs    Signal = "logs"
	Metrics Signal = "metrics"
)

// Signals lists every signal.
func Signals() []Signal { return []Signal{Traces, Logs, Metrics} }

// Path returns the signal's path below an OTLP/HTTP endpoint.
func (s Signal) Path() string { return "/v1/" + string(s) }

// Variable names an exporter setting for this signal alone, such as
// OTEL_EXPORTER_OTLP_LOGS_HEADERS for "HEADERS".
func (s Signal) Variable(setting string) string {
	return "OTEL_EXPORTER_OTLP_" + strings.ToUpper(string(s)) + "_" + setting
}

// Tables holds otlp.tables. A signal with no table is not sent.
type Tables struct{ Traces, Logs, Metrics string }

// Target is where one signal goes.
type Target struct {
	Signal Signal
	// URL takes the signal's exports.
	URL string
	// Table goes in the header that TableHeader names.
	Table       string
	TableHeader string
	// Destination picks the token. It is zero on the workspace route.
	Destination exchange.Destination
}

// Zerobus reports whether the target needs a token scoped to its table.
func (t Target) Zerobus() bool { return t.Destination.Table != "" }

// NewRequest returns an export of a protobuf body, which may be empty. It has
// no credentials: send it through [exchange.Source.Transport].
func (t Target) NewRequest(ctx context.Context, body []byte) (*http.Request, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, t.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", ContentType)
	req.Header.Set(t.TableHeader, t.Table)
	return req, nil
}

// Targets returns a target for each signal that has a table, in the order of
// [Signals]. endpoint is otlp.endpoint: a Zerobus host, or else empty or the
// workspace itself for the workspace route. Every error is one of configuration.
func Targets(workspaceURL, endpoint string, tables Tables) ([]Target, error) {
	host, zerobus, err := ingestHost(workspaceURL, endpoint)
	if err != nil {
		return nil, err
	}
	names := map[Signal]string{Traces: tables.Traces, Logs: tables.Logs, Metrics: tables.Metrics}
	var targets []Target
	for _, signal := range Signals() {
		if strings.TrimSpace(names[signal]) == "" {
			continue
		}
		table, err := databricks.ParseTable(names[signal])
		if err != nil {
			return nil, fmt.Errorf("otlp.tables.%s: %w", signal, err)
		}
		target := Target{
			Signal: signal, Table: table.String(),
			URL: host.URL + databricks.WorkspaceOTLPPath + signal.Path(), TableHeader: databricks.WorkspaceTableHeader,
		}
		if zerobus {
			target.URL, target.TableHeader = host.URL+signal.Path(), databricks.ZerobusTableHeader
			target.Destination = destination(host, table)
		}
		targets = append(targets, target)
	}
	if len(targets) == 0 {
		return nil, ErrNoTables
	}
	return targets, nil
}

// ZerobusDestination picks the token that writes to table through Zerobus.
// endpoint is otlp.endpoint, and may be empty.
func ZerobusDestination(endpoint string, table databricks.Table) (exchange.Destination, error) {
	host, err := endpointOr(databricks.Host{}, endpoint)
	return destination(host, table), err
}

func destination(zerobus databricks.Host, table databricks.Table) exchange.Destination {
	return exchange.Destination{Table: table.String(), Host: zerobus.Name()}
}

func endpointOr(fallback databricks.Host, endpoint string) (databricks.Host, error) {
	if strings.TrimSpace(endpoint) == "" {
		return fallback, nil
	}
	host, err := databricks.ParseHost(endpoint)
	if err != nil {
		return host, fmt.Errorf("otlp.endpoint %w", err)
	}
	return host, nil
}

func ingestHost(workspaceURL, endpoint string) (host databricks.Host, zerobus bool, err error) {
	workspace, err := databricks.ParseHost(workspaceURL)
	if err != nil {
		return host, false, fmt.Errorf("workspace_url %w", err)
	}
	if host, err = endpointOr(workspace, endpoint); err != nil {
		return host, false, err
	}
	zerobus = host.URL != workspace.URL
	switch {
	case zerobus && strings.Contains(endpoint, databricks.WorkspaceOTLPPath):
		err = fmt.Errorf("otlp.endpoint is the workspace route of %s, but workspace_url is %s: remove otlp.endpoint, "+
			"or set it to a Zerobus host such as 1234567890123456.zerobus.us-west-2.cloud.databricks.com", host.Name(), workspace.Name())
	case host.IsAccountConsole():
		err = fmt.Errorf("%s is an account console, which takes no telemetry: set workspace_url to a workspace", host.Name())
	}
	return host, zerobus, err
}
