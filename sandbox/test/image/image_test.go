// Package image_test runs the container image with podman: `make test/image`.
package image_test

import (
	"context"
	"crypto/x509"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const zerobusConfig = "/etc/otelcol/collector-production-zerobus.yaml"

func TestRowsLandFromAQueueThatOutlivesItsContainer(t *testing.T) {
	for route, args := range map[string][]string{"zerobus": {"--config=" + zerobusConfig}, "workspace by default": nil} {
		t.Run(route, func(t *testing.T) {
			task := newTask(t)
			if args != nil {
				task.env = append(task.env, "DATABRICKS_ZEROBUS_ENDPOINT="+task.Databricks.Zerobus.Addr())
			}
			task.Databricks.Ingest.Fail(kit.Fault{Status: http.StatusServiceUnavailable})
			first := task.start(t, args...)
			assert.Regexp(t, `10001\s+10001\s+none`, podman(t, "top", first.id, "user", "group", "capeff"))
			assert.Equal(t, "true", podman(t, "inspect", "--format={{.HostConfig.ReadonlyRootfs}}", first.id))
			ids, err := first.receivers.SendWithSDK(t.Context(), 5)
			require.NoError(t, err)
			podman(t, "stop", "--time=120", first.id)
			assert.Equal(t, "0", podman(t, "inspect", "--format={{.State.ExitCode}}", first.id))

			task.Databricks.Ingest.Recover()
			second := task.start(t, args...)
			for _, table := range task.Tables.All() {
				second.await(t, func() bool { return len(task.Databricks.Missing(table, ids)) == 0 })
			}
			// A server on localhost would not answer at this other loopback address.
			_, metrics := get(t, "127.0.0.2:"+second.metricsPort+"/metrics")
			assert.Contains(t, metrics, "otelcol_databricksauth_")
			assert.Empty(t, rig.Leaks(first.log(t)+second.log(t), task.AWS.Secrets(), task.Databricks.Secrets()))
		})
	}
}

func TestDoctorRunsInTheImage(t *testing.T) {
	task := newTask(t)
	task.env = append(task.env, "DATABRICKS_ZEROBUS_ENDPOINT="+task.Databricks.Zerobus.Addr())
	report := task.run(t, []string{"--rm", "--entrypoint=dbxauth"}, "doctor", "--collector-config", zerobusConfig)
	assert.Contains(t, report, task.Tables.Metrics)
}

func TestTheImageTrustsPublicRoots(t *testing.T) {
	id := podman(t, "create", image)
	t.Cleanup(func() { podman(t, "rm", "--volumes", id) })
	file := filepath.Join(t.TempDir(), "roots.pem")
	podman(t, "cp", id+":/etc/ssl/certs/ca-certificates.crt", file)
	roots, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.True(t, x509.NewCertPool().AppendCertsFromPEM(roots))
}

func (c container) await(t *testing.T, done func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	if err := rig.Until(ctx, done); err != nil {
		t.Fatalf("%v:\n%s", err, c.log(t))
	}
}
