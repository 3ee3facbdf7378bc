package image_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

var (
	engine = strings.Fields(os.Getenv("DBXAUTH_TEST_PODMAN"))
	image  = os.Getenv("DBXAUTH_TEST_IMAGE")
)

// podman returns all that a podman command prints.
func podman(t *testing.T, args ...string) string {
	t.Helper()
	if len(engine) == 0 {
		t.Skip("run `make test/image`")
	}
	// Cleanups run after the test's context has ended.
	command := exec.CommandContext(context.WithoutCancel(t.Context()), engine[0], slices.Concat(engine[1:], []string{"--log-level=fatal"}, args)...)
	output, err := command.CombinedOutput()
	require.NoError(t, err, "podman %s: %s", args[0], output)
	return strings.TrimSpace(string(output))
}

// task is a Fargate task with a volume, and a workspace that trusts it.
type task struct {
	*stage.Stage
	volume, caFile string
	env            []string
}

func newTask(t *testing.T) *task {
	t.Helper()
	volume := podman(t, "volume", "create")
	t.Cleanup(func() { podman(t, "volume", "rm", "--force", "--time=0", volume) }) // With its containers.
	s, err := stage.New(databricks.Options{TLS: true})
	require.NoError(t, err)
	t.Cleanup(s.Close)
	caFile, err := s.CAFile()
	require.NoError(t, err)
	require.NoError(t, os.Chmod(caFile, 0o644))
	return &task{s, volume, caFile, append(s.AWS.FargateEnv(),
		"AWS_EC2_METADATA_DISABLED=true", "DATABRICKS_HOST="+s.Databricks.URL, "DATABRICKS_SP_CLIENT_ID="+s.ClientID,
		"DATABRICKS_TRACES_TABLE="+s.Tables.Traces, "DATABRICKS_LOGS_TABLE="+s.Tables.Logs, "DATABRICKS_METRICS_TABLE="+s.Tables.Metrics)}
}

// run confines the image as the deployments do, but on the host's network, where the stand-ins are.
func (k *task) run(t *testing.T, options []string, args ...string) string {
	t.Helper()
	for _, variable := range k.env {
		options = append(options, "--env="+variable)
	}
	return podman(t, slices.Concat([]string{
		"run", "--pull=never", "--network=host", "--http-proxy=false",
		"--read-only", "--read-only-tmpfs=false", "--cap-drop=all", "--security-opt=no-new-privileges",
		"--ulimit=nofile=1024:1024", "--ulimit=nproc=1024:1024",
		"--volume=" + k.volume + ":/var/lib/otelcol", "--volume=" + k.caFile + ":/etc/ssl/certs/sandbox.pem:ro",
	}, options, []string{image}, args)...)
}

// container is a running collector.
type container struct {
	id, metricsPort string
	receivers       *rig.Collector
}

// start returns once the collector is healthy.
func (k *task) start(t *testing.T, args ...string) container {
	t.Helper()
	const loopback = "127.0.0.1:"
	ports := freePorts(t, 4)
	c := container{metricsPort: ports[0], receivers: &rig.Collector{GRPCAddr: loopback + ports[1], HTTPAddr: loopback + ports[2]}}
	health := loopback + ports[3]
	c.id = k.run(t, []string{
		"--detach", "--env=METRICS_PORT=" + c.metricsPort, "--env=HEALTH_CHECK_ENDPOINT=" + health,
		"--env=OTLP_GRPC_ENDPOINT=" + c.receivers.GRPCAddr, "--env=OTLP_HTTP_ENDPOINT=" + c.receivers.HTTPAddr,
	}, args...)
	c.await(t, func() bool {
		status, _ := get(t, health)
		return status == http.StatusOK
	})
	return c
}

func (c container) log(t *testing.T) string {
	t.Helper()
	return podman(t, "logs", c.id)
}

func freePorts(t *testing.T, count int) (ports []string) {
	t.Helper()
	for range count {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer listener.Close() // Not sooner, so that the ports differ.
		_, port, _ := strings.Cut(listener.Addr().String(), ":")
		ports = append(ports, port)
	}
	return ports
}

// get returns the status 0 if nothing answers.
func get(t *testing.T, address string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address, nil)
	require.NoError(t, err)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, ""
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, string(data)
}
