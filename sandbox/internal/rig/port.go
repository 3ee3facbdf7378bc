package rig

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"strings"
)

// FreeAddr finds a loopback port that nothing listens on. It looks below the
// range from which systems hand ports out, so that no stand-in or outgoing
// connection is given this one in the meantime.
func FreeAddr(ctx context.Context) (string, error) {
	const first, count = 12_000, 20_000
	var err error
	for range 100 {
		addr := fmt.Sprintf("127.0.0.1:%d", first+rand.IntN(count))
		var listener net.Listener
		if listener, err = new(net.ListenConfig).Listen(ctx, "tcp", addr); err == nil {
			return addr, listener.Close()
		}
	}
	return "", fmt.Errorf("no free loopback port: %w", err)
}

// overlay is the config that the rig merges over the caller's.
func (c *Collector) overlay() string {
	logs := fmt.Sprintf(`
service:
  telemetry:
    logs: {level: %s, sampling: {enabled: false}}`, cmp.Or(c.options.LogLevel, "debug"))
	if c.options.ByVariables {
		return logs
	}
	host, port, _ := strings.Cut(c.metricsAddr, ":")
	return logs + fmt.Sprintf(`
    metrics:
      readers:
        - pull: {exporter: {prometheus: {host: %q, port: %s, without_type_suffix: true, without_units: true}}}
receivers:
  otlp: {protocols: {grpc: {endpoint: %q}, http: {endpoint: %q}}}
extensions:
  health_check: {endpoint: %q}
`, host, port, c.GRPCAddr, c.HTTPAddr, c.healthAddr)
}

func (c *Collector) variables() []string {
	if !c.options.ByVariables {
		return nil
	}
	host, port, _ := strings.Cut(c.metricsAddr, ":")
	return []string{
		"OTLP_GRPC_ENDPOINT=" + c.GRPCAddr, "OTLP_HTTP_ENDPOINT=" + c.HTTPAddr,
		"HEALTH_CHECK_ENDPOINT=" + c.healthAddr, "METRICS_HOST=" + host, "METRICS_PORT=" + port,
	}
}
