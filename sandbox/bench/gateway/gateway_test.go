//go:build unix

// Package gateway_test measures `dbxauth proxy --gateway`, as built, in front of
// the stand-in's gateway over TLS.
package gateway_test

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/github"
)

// BenchmarkFirstByte starts a stream directly and through the proxy by turns, so
// that both meet the same load. It reports the median times to the body's first
// byte, and fails if the proxy adds a millisecond.
func BenchmarkFirstByte(b *testing.B) {
	db, proxy, _ := start(b)
	finish(b, proxy.open(b, 0))
	direct := route{db.Client(), db.URL, db.Issued()[0].AccessToken}
	measure := func(r route) time.Duration {
		began := time.Now()
		stream := r.open(b, 4<<10)
		defer finish(b, stream)
		return time.Since(began)
	}
	var directly, proxied []time.Duration
	for b.Loop() {
		directly, proxied = append(directly, measure(direct)), append(proxied, measure(proxy))
	}
	added := median(proxied) - median(directly)
	b.ReportMetric(float64(median(proxied)), "ns/op")
	b.ReportMetric(float64(median(directly)), "direct-ns/op")
	b.ReportMetric(added.Seconds()*1e3, "added-ms")
	require.Less(b, added, time.Millisecond)
}

// BenchmarkOpenStreams holds 200 streams open at once, each with a prompt of
// 256 KiB. It fails if the proxy then has 100 MB resident.
func BenchmarkOpenStreams(b *testing.B) {
	const count = 200
	db, proxy, pid := start(b)
	var most float64
	for b.Loop() {
		hold := db.Gateway().HoldStreams()
		streams := make([]io.ReadCloser, count)
		for i := range streams {
			streams[i] = proxy.open(b, 256<<10)
		}
		require.Equal(b, count, hold.Open())
		most = max(most, residentMB(b, pid))
		hold.Release()
		for _, stream := range streams {
			finish(b, stream)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(most, "resident-MB")
	require.Less(b, most, 100.0)
}

// route is one way to the gateway.
type route struct {
	client      *http.Client
	origin, key string
}

// open returns a stream whose first byte has arrived.
func (r route) open(b *testing.B, promptSize int) io.ReadCloser {
	b.Helper()
	body := `{"model":"system.ai.gpt-5","stream":true,"messages":[{"role":"user","content":"hi` + strings.Repeat("!", promptSize) + `"}]}`
	req, err := http.NewRequestWithContext(b.Context(), http.MethodPost, r.origin+databricks.ChatPath+"/chat/completions", strings.NewReader(body))
	require.NoError(b, err)
	req.Header.Set("Authorization", "Bearer "+r.key)
	resp, err := r.client.Do(req)
	require.NoError(b, err)
	require.Equal(b, http.StatusOK, resp.StatusCode)
	_, err = io.ReadFull(resp.Body, make([]byte, 1))
	require.NoError(b, err)
	return resp.Body
}

func finish(b *testing.B, stream io.ReadCloser) {
	b.Helper()
	defer stream.Close()
	rest, err := io.ReadAll(stream)
	require.NoError(b, err)
	require.Contains(b, string(rest), "[DONE]")
}

func start(b *testing.B) (db *databricks.Server, proxy route, pid int) {
	b.Helper()
	db, job, home := databricks.Start(databricks.Options{TLS: true}), github.Start(github.Options{}), b.TempDir()
	b.Cleanup(db.Close)
	b.Cleanup(job.Close)
	db.Gateway().AddSystemModels("gpt-5")
	setup := db.Provision(job.Issuer, github.DefaultSubject, "databricks")
	config, authority := filepath.Join(home, "config.yaml"), filepath.Join(home, "ca.pem")
	require.NoError(b, os.WriteFile(authority, db.CertificatePEM(), 0o600))
	require.NoError(b, os.WriteFile(config, fmt.Appendf(nil, "workspace_url: %s\nsp_client_id: %s\naudience: databricks\ntls: {ca_file: %q}\n",
		db.URL, setup.ClientID, authority), 0o600))

	cli, err := rig.CLIBinary()
	require.NoError(b, err)
	cmd := exec.CommandContext(b.Context(), cli, "proxy", "--gateway")
	cmd.Env = rig.Env(home, append(job.Env(), "DBXAUTH_CONFIG="+config)...)
	output, err := cmd.StdoutPipe()
	require.NoError(b, err)
	require.NoError(b, cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() })

	proxy.client = &http.Client{Transport: &http.Transport{}}
	for lines := bufio.NewScanner(output); proxy.origin == "" || proxy.key == ""; {
		require.True(b, lines.Scan(), "the proxy did not start")
		switch name, value, _ := strings.Cut(lines.Text(), "="); name {
		case "DBXAUTH_GATEWAY_URL":
			proxy.origin = value
		case "DBXAUTH_GATEWAY_KEY":
			proxy.key = value
		}
	}
	return db, proxy, cmd.Process.Pid
}

func residentMB(b *testing.B, pid int) float64 {
	b.Helper()
	output, err := exec.CommandContext(b.Context(), "ps", "-o", "rss=", "-p", strconv.Itoa(pid)).Output()
	require.NoError(b, err)
	kibibytes, err := strconv.ParseFloat(strings.TrimSpace(string(output)), 64)
	require.NoError(b, err)
	return kibibytes * 1024 / 1e6
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}
