package queue_test

import (
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	logspb "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	"google.golang.org/protobuf/proto"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

const (
	gatewayToken = "the-gateway-token"
	email        = "someone@example.com"
)

// gateway is a production config under the gateway's overlay.
type gateway struct {
	*rig.Collector
	certFile, zpagesAddr string
	// client trusts the gateway's certificate.
	client *http.Client
}

func (d *drill) startGateway() gateway {
	t := d.t
	t.Helper()
	// httptest has a certificate for 127.0.0.1.
	donor := httptest.NewTLSServer(nil)
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	save := func(name, kind string, der []byte) string {
		path := filepath.Join(d.Dir, name)
		require.NoError(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	g := gateway{certFile: save("gateway.crt", "CERTIFICATE", donor.Certificate().Raw), client: donor.Client()}
	g.zpagesAddr, err = rig.FreeAddr(t.Context())
	require.NoError(t, err)
	overlay, err := rig.ShippedConfig("collector-gateway-overlay.yaml")
	require.NoError(t, err)

	options := d.options(d.config)
	options.Args = append(options.Args, "--config=file:"+overlay)
	options.Env = append(options.Env, "GATEWAY_TOKEN="+gatewayToken, "ZPAGES_ENDPOINT="+g.zpagesAddr,
		"GATEWAY_CERT_FILE="+g.certFile, "GATEWAY_KEY_FILE="+save("gateway.key", "PRIVATE KEY", key))
	g.Collector = d.start(options)
	return g
}

func (d *drill) startAgent(g gateway, token string) *rig.Collector {
	d.t.Helper()
	config, err := rig.ShippedConfig("collector-agent.yaml")
	require.NoError(d.t, err)
	return d.start(rig.CollectorOptions{
		Dir: d.t.TempDir(), ConfigFile: config, LogLevel: "info",
		Env: []string{"GATEWAY_ENDPOINT=" + g.GRPCAddr, "GATEWAY_TOKEN=" + token, "GATEWAY_CA_FILE=" + g.certFile},
	})
}

func logSaying(t *testing.T, text string) rig.Batch {
	t.Helper()
	batch := rig.NewBatch(databricks.Logs, 1)
	var export logspb.ExportLogsServiceRequest
	require.NoError(t, proto.Unmarshal(batch.Body, &export))
	export.GetResourceLogs()[0].GetScopeLogs()[0].GetLogRecords()[0].Body = rig.Attribute("", text).GetValue()
	var err error
	batch.Body, err = proto.Marshal(&export)
	require.NoError(t, err)
	return batch
}

func (d *drill) queueFiles() string {
	d.t.Helper()
	names, err := filepath.Glob(filepath.Join(production.QueueDirectory(d.Stage), "exporter_*"))
	require.NoError(d.t, err)
	var contents []byte
	for _, name := range names {
		data, err := os.ReadFile(name)
		require.NoError(d.t, err)
		contents = append(contents, data...)
	}
	return string(contents)
}

func TestAGatewayKeepsPersonalDataOffItsDiskAndOutOfTheTables(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		d.beginOutage()
		g := d.startGateway()
		agent := d.startAgent(g, gatewayToken)
		for _, signal := range signals {
			require.NoError(t, d.offer(agent, rig.NewBatch(signal, 1, rig.Attribute("user.email", email), rig.Attribute("team", "payments"))))
			require.NoError(t, agent.Send(t.Context(), rig.NewBatch(signal, 1, rig.Attribute("data.classification", "personal"))))
		}
		require.NoError(t, d.offer(agent, logSaying(t, "wrote to "+email+" today")))
		g.Kill()

		stored := d.queueFiles()
		for text, kept := range map[string]bool{"payments": true, "wrote to [email] today": true, email: false, "data.classification": false, gatewayToken: false} {
			assert.Equal(t, kept, strings.Contains(stored, text), text)
		}
		d.endOutage()
		require.NoError(t, g.Restart(t.Context()))
		d.awaitDelivery()
	})
}

func TestAGatewayRejectsSendersWithoutItsToken(t *testing.T) {
	d := newDrill(t, production.Zerobus)
	g := d.startGateway()

	var refusal *rig.RefusalError
	require.ErrorAs(t, d.offer(d.startAgent(g, "another-token"), rig.NewBatch(databricks.Traces, 1)), &refusal)
	assert.Equal(t, http.StatusUnauthorized, refusal.Status)

	for header, want := range map[string]int{"": http.StatusUnauthorized, "Bearer " + gatewayToken: http.StatusOK} {
		request, err := rig.NewBatch(databricks.Traces, 1).Request(t.Context(), "https://"+g.HTTPAddr)
		require.NoError(t, err)
		request.Header.Set("Authorization", header)
		response, err := g.client.Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, want, response.StatusCode)
	}
}

func TestAnAgentForwardsALargeRequestAndPassesOnARejection(t *testing.T) {
	d := newDrill(t, production.Zerobus)
	agent := d.startAgent(d.startGateway(), gatewayToken)
	require.NoError(t, d.offer(agent, rig.NewBatch(databricks.Logs, 6, padding(1e6))))
	requireRejection(t, d.offer(agent, rig.NewBatch(databricks.Logs, 1, padding(5e6))))
	d.await("every row", func() bool { return d.Databricks.Rows(d.Tables.Logs) >= 6 })
}

func TestAGatewayShowsItsPipelines(t *testing.T) {
	g := newDrill(t, production.Zerobus).startGateway()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+g.zpagesAddr+"/debug/pipelinez", nil)
	require.NoError(t, err)
	response, err := g.client.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	assert.Contains(t, string(page), "transform/personal")
}
