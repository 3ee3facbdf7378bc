package configs_test

import (
	"context"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// setting is a variable, as both ECS and Kubernetes spell it.
type setting struct{ Name, Value string }

// container is what a deployment tells the collector's container.
type container struct {
	args  []string
	env   map[string]string
	user  string
	ports []int
	// volume is where the queue's volume is mounted.
	volume string
	// timeToStop is from SIGTERM to SIGKILL.
	timeToStop time.Duration
}

// configFile returns the repository's copy of the config in the image.
func (c container) configFile(t *testing.T) string {
	t.Helper()
	require.Len(t, c.args, 1)
	name, inImage := strings.CutPrefix(c.args[0], "--config=/etc/otelcol/")
	require.True(t, inImage)
	require.Regexp(t, `^collector-production-\w+\.yaml$`, name)
	return name
}

// check holds a container against its config and its image.
func (c container) check(t *testing.T) {
	t.Helper()
	config := read(t, "build/"+c.configFile(t))
	used := []string{"GOMEMLIMIT", "GOGC"}
	for _, match := range variable.FindAllStringSubmatch(config, -1) {
		used = append(used, match[1])
		if hasDefault := match[2] != ""; !hasDefault {
			assert.NotEmpty(t, c.env[match[1]], match[1])
		}
	}
	for name, value := range c.env {
		if value != "" {
			assert.Contains(t, used, name, "no variable is unread")
		}
	}

	assert.Equal(t, production.GOGC, c.env["GOGC"])
	assert.NotEmpty(t, c.env["GOMEMLIMIT"], "nothing else bounds a heap with that GOGC")

	listening := []string{
		c.env["OTLP_GRPC_ENDPOINT"], c.env["OTLP_HTTP_ENDPOINT"], c.env["HEALTH_CHECK_ENDPOINT"],
		c.env["METRICS_HOST"] + ":" + c.env["METRICS_PORT"],
	}
	assert.ElementsMatch(t, listening, everyInterface(c.ports))
	assert.Equal(t, c.volume, path.Dir(c.env["QUEUE_DIRECTORY"]), "the queue is on the volume")
	assert.NotContains(t, strings.Split(c.user, ":"), "0")
	assert.Contains(t, read(t, "build/Dockerfile"), "\nUSER "+c.user+"\n")

	var shape struct {
		Exporters map[string]struct{ Timeout time.Duration }
	}
	require.NoError(t, yaml.Unmarshal([]byte(config), &shape))
	var exports time.Duration
	for _, exporter := range shape.Exporters {
		exports += exporter.Timeout // They stop one after another.
	}
	assert.Positive(t, exports)
	assert.Greater(t, c.timeToStop, exports)
}

func everyInterface(ports []int) (addresses []string) {
	for _, port := range ports {
		addresses = append(addresses, "0.0.0.0:"+strconv.Itoa(port))
	}
	return addresses
}

// environment is the container's, with a sandbox in place of the example values.
func (c container) environment(t *testing.T, workspace *databricks.Server, setup databricks.Setup) (env []string) {
	t.Helper()
	for name, value := range c.env {
		env = append(env, name+"="+value)
	}
	return append(env,
		"DATABRICKS_HOST="+workspace.URL, "DATABRICKS_ZEROBUS_ENDPOINT="+workspace.Zerobus.Addr(), "DATABRICKS_SP_CLIENT_ID="+setup.ClientID,
		"QUEUE_DIRECTORY="+filepath.Join(t.TempDir(), "queue"), trust(t, workspace))
}

// trust returns the variable that makes a program trust the stand-ins, which share a certificate.
func trust(t *testing.T, workspace *databricks.Server) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("a container's config has no tls block, and only on Linux can a variable add a CA")
	}
	file := filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(file, workspace.CertificatePEM(), 0o600))
	return "SSL_CERT_FILE=" + file
}

const patience = 5 * time.Minute

// runAndReplace starts the container's collector on an identity source, and a
// replacement on the same volume during an outage. The replacement must be
// unhealthy until the first has stopped, and then deliver all that it took.
func (c container) runAndReplace(t *testing.T, workspace *databricks.Server, setup databricks.Setup, identity rig.CollectorOptions) *rig.Collector {
	t.Helper()
	options := identity
	options.Dir, options.Env, options.ByVariables = t.TempDir(), slices.Concat(identity.Env, c.environment(t, workspace, setup)), true
	var err error
	options.ConfigFile, err = rig.ShippedConfig(c.configFile(t))
	require.NoError(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	workspace.Ingest.Fail(kit.Fault{Status: http.StatusServiceUnavailable})
	old, err := rig.StartCollector(ctx, options)
	require.NoError(t, err)
	t.Cleanup(old.Kill)

	options.Dir = t.TempDir()
	next, err := rig.NewCollector(options)
	require.NoError(t, err)
	require.NoError(t, next.Launch(ctx))
	t.Cleanup(next.Kill)
	health := func(collector *rig.Collector) int {
		status, _, _ := collector.Health(ctx)
		return status
	}
	await(t, next, "an answer to the health check", func() bool { return health(next) != 0 })
	ids, err := old.SendWithSDK(ctx, 5)
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, health(old))
	assert.Equal(t, http.StatusServiceUnavailable, health(next))
	require.NoError(t, old.Stop())

	workspace.Ingest.Recover()
	await(t, next, "health", func() bool { return health(next) == http.StatusOK })
	for _, table := range setup.Tables.All() {
		await(t, next, "rows in "+table, func() bool { return len(workspace.Missing(table, ids)) == 0 })
	}
	return next
}

func await(t *testing.T, collector *rig.Collector, what string, done func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	if rig.Until(ctx, func() bool { return done() || !collector.Running() }) != nil || !collector.Running() {
		t.Fatalf("waited in vain for %s:\n%s", what, rig.Abridge(collector.Log()))
	}
}
