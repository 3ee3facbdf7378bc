package collector

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

const (
	zerobusExample = "1234567890123456.zerobus.us-west-2.cloud.databricks.com:443"
	useZerobus     = "set endpoint to a Zerobus host and port, such as " + zerobusExample
)

// databricksZones are the DNS zones of workspaces and of Zerobus.
var databricksZones = []string{
	".cloud.databricks.com", ".cloud.databricks.us", ".gcp.databricks.com",
	".azuredatabricks.net", ".databricks.azure.us", ".databricks.azure.cn",
}

func inDatabricksZone(host string) bool {
	name, _, _ := strings.Cut(host, ":")
	return slices.ContainsFunc(databricksZones, func(zone string) bool { return strings.HasSuffix(name, zone) })
}

// endpoint returns the setting that a signal goes by, and its key.
func (e *exporter) endpoint(signal otlp.Signal) (key, value string) {
	if key = string(signal) + "_endpoint"; e.grpc || e.Get(key).Text() == "" {
		key = "endpoint"
	}
	return key, e.Get(key).Text()
}

func (e *exporter) addressesDatabricks(signal otlp.Signal) bool {
	_, endpoint := e.endpoint(signal)
	host, err := databricks.ParseHost(cmp.Or(grpcAddress(endpoint), endpoint))
	pasted, _ := databricks.ParseHost(endpoint)
	return strings.Contains(endpoint, databricks.WorkspaceOTLPPath) || e.x.workspaces[pasted.URL] ||
		err == nil && inDatabricksZone(host.Name())
}

// grpcAddress drops what comes before the host: http://, https:// or a resolver such as dns:///.
func grpcAddress(endpoint string) string {
	scheme, address, found := strings.Cut(endpoint, "://")
	switch {
	case !found:
		return endpoint
	case scheme != "http" && scheme != "https":
		_, address, _ = strings.Cut(address, "/")
	}
	return address
}

// url returns where a signal is sent, by the exporters' own rules.
func (e *exporter) url(signal otlp.Signal) (*url.URL, *Finding) {
	key, endpoint := e.endpoint(signal)
	switch {
	case endpoint == "":
		return nil, finding("it has no endpoint for "+string(signal), "set endpoint to a Zerobus host, or to the workspace's "+databricks.WorkspaceOTLPPath)
	case e.grpc:
		return e.grpcURL(endpoint, signal)
	case key == "endpoint":
		endpoint = strings.TrimSuffix(endpoint, "/") + signal.Path()
	}
	u, err := url.Parse(endpoint)
	if err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
		return nil, finding("its "+key+" is not a URL", "start it with https://, and remove any space or line break")
	}
	return u, nil
}

func (e *exporter) grpcURL(endpoint string, signal otlp.Signal) (*url.URL, *Finding) {
	if strings.Contains(endpoint, databricks.WorkspaceOTLPPath) || e.x.isWorkspace(endpoint) {
		return nil, grpcToWorkspace()
	}
	address := grpcAddress(endpoint)
	name, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || strings.ContainsAny(name, " /") {
		return nil, finding("its endpoint is not a host and a port with nothing after them, so the collector will not start", useZerobus)
	}
	u := &url.URL{Scheme: "https", Host: address, Path: signal.Path()}
	// Only tls.insecure turns TLS off, and a CA or https:// turns it on again.
	insecure := e.Get("tls", "insecure").Is(true) && e.Get("tls", "ca_file").Text()+e.Get("tls", "ca_pem").Text() == ""
	switch {
	case insecure && !strings.HasPrefix(endpoint, "https://"):
		u.Scheme = "http"
	case strings.HasPrefix(endpoint, "http://") && securehttp.IsLoopback(name):
		u.Scheme = "http"
		e.warn("it will use TLS in spite of http://, so it cannot reach a plain-text server, which is what is checked here", "set `tls: {insecure: true}`, or write https://")
	}
	return u, nil
}

func grpcToWorkspace() *Finding {
	return finding("it speaks gRPC to the workspace route, which takes only HTTP", useZerobus+", or use otlp_http")
}

func (x *examination) isWorkspace(address string) bool {
	host, err := databricks.ParseHost(address)
	return err == nil && (x.workspaces[host.URL] || inDatabricksZone(host.Name()) && !isZerobus(host))
}

func isZerobus(host databricks.Host) bool { return strings.Contains(host.Name(), ".zerobus.") }

// onZerobus picks the route. Any host but the workspace may stand in front of Zerobus.
func (e *exporter) onZerobus(host databricks.Host, path string) bool {
	switch {
	case isZerobus(host):
		return true
	case e.x.isWorkspace(host.URL), e.header[databricks.ZerobusTableHeader] == nil && strings.Contains(path, databricks.WorkspaceOTLPPath):
		return false
	}
	// With a static token no workspace may be known, and only the header is left to go by.
	return e.grpc || len(e.x.workspaces) > 0 || e.header[databricks.ZerobusTableHeader] != nil
}

func (e *exporter) target(signal otlp.Signal) (otlp.Target, *Finding) {
	u, failure := e.url(signal)
	if failure != nil {
		return otlp.Target{}, failure
	}
	if err := securehttp.CheckURL(u); err != nil {
		return otlp.Target{}, finding("it sends in plain text to "+safetext.Excerpt(u.Host)+", and credentials travel only over TLS or to loopback",
			"use https://, and remove tls.insecure")
	}
	host, err := databricks.ParseHost((&url.URL{Scheme: u.Scheme, User: u.User, Host: u.Host}).String())
	if err != nil {
		return otlp.Target{}, finding("its endpoint "+err.Error(), "")
	}
	zerobus := e.onZerobus(host, u.Path)
	target := otlp.Target{Signal: signal, URL: u.String(), TableHeader: databricks.WorkspaceTableHeader}
	if zerobus {
		target.TableHeader = databricks.ZerobusTableHeader
	}
	table, failure := e.table(target.TableHeader)
	if target.Table = table.String(); zerobus {
		target.Destination = exchange.Destination{Table: target.Table, Host: host.Name()}
	}
	return target, cmp.Or(e.checkHost(host, zerobus), failure, e.checkPath(host, u.Path, signal, zerobus))
}

func (e *exporter) checkHost(host databricks.Host, zerobus bool) *Finding {
	switch {
	case zerobus:
		return nil
	case e.grpc:
		return grpcToWorkspace()
	case host.IsAccountConsole():
		return finding(host.Name()+" is an account console, which takes no telemetry", "set endpoint to a workspace's "+databricks.WorkspaceOTLPPath)
	}
	if cfg := e.x.extensions[e.extension()]; cfg != nil {
		// An account's token is good in all of its workspaces.
		if own, err := cfg.Host(); err == nil && own.URL != host.URL && !own.IsAccountConsole() {
			return finding("its endpoint is the workspace route of "+host.Name()+", but its token is for "+own.Name(), "name one workspace in endpoint and workspace_url")
		}
	}
	return nil
}

func (e *exporter) table(header string) (databricks.Table, *Finding) {
	right, wrong := strings.ToLower(header), databricks.ZerobusTableHeader
	if header == wrong {
		wrong = databricks.WorkspaceTableHeader
	}
	name := e.header.Get(header)
	switch {
	// The Zerobus header also gets a request a token that the workspace route rejects.
	case e.header.Get(wrong) != "" && (name == "" || wrong == databricks.ZerobusTableHeader):
		return databricks.Table{}, finding("its endpoint takes the table in the header "+right, "rename or remove "+strings.ToLower(wrong))
	case strings.TrimSpace(name) == "":
		return databricks.Table{}, finding("it names no table", "set the header "+right+" to catalog.schema.table")
	}
	table, err := databricks.ParseTable(name)
	if err != nil {
		return table, finding("its header "+right+": "+err.Error(), "")
	}
	return table, nil
}

func (e *exporter) checkPath(host databricks.Host, path string, signal otlp.Signal, zerobus bool) *Finding {
	base := databricks.WorkspaceOTLPPath
	if zerobus {
		base = ""
	}
	prefix, endsWell := strings.CutSuffix(path, base+signal.Path())
	// A reverse proxy may have a path of its own.
	proxied := !isZerobus(host) && !e.x.isWorkspace(host.URL) && !strings.Contains(prefix, "/v1") && !strings.Contains(prefix, databricks.WorkspaceOTLPPath)
	if endsWell && (prefix == "" || proxied) {
		return nil
	}
	key, _ := e.endpoint(signal)
	fix := "set endpoint to " + host.URL + base + ", to which the exporter adds " + signal.Path()
	if key != "endpoint" {
		fix = "set " + key + " to " + host.URL + base + signal.Path() + ", since the exporter uses it as it is"
	}
	if !strings.Contains(path, base) {
		return finding("its "+key+" lacks the path "+base, fix)
	}
	return finding(fmt.Sprintf("its %s sends %s to the path %q, not %s", key, signal, safetext.Excerpt(path), base+signal.Path()), fix)
}
