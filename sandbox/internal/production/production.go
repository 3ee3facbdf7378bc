// Package production points the production configs, shipped or released, at a
// stage's stand-ins.
package production

import (
	"fmt"
	"path/filepath"

	"github.com/dbxauth/dbxauth/sandbox/internal/job"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
)

// Config is one of the production configs.
type Config struct {
	// Route is the end of the file's name, and Exporter the type of its exporters.
	Route, Exporter string
	// Folder is relative to the repository's root.
	Folder string
}

// The shipped configs.
var (
	Workspace = Config{Route: "workspace", Exporter: "otlp_http", Folder: "build"}
	Zerobus   = Config{Route: "zerobus", Exporter: "otlp_grpc", Folder: "build"}
)

// GOGC is what both deployments give the collector.
const GOGC = "400"

// Released returns the frozen copy of the config's first release.
func (c Config) Released() Config {
	c.Folder = filepath.Join("testdata", "released")
	return c
}

// QueueDirectory is where every collector of a stage keeps its queues.
func QueueDirectory(s *stage.Stage) string { return filepath.Join(s.Dir, "queue") }

// Options runs the config on a stage that serves TLS. It adds only the
// certificate to trust, and then the overlays, which are YAML.
func (c Config) Options(s *stage.Stage, overlays ...string) (rig.CollectorOptions, error) {
	root, err := rig.Root()
	if err != nil {
		return rig.CollectorOptions{}, err
	}
	caFile, err := s.CAFile()
	options := rig.CollectorOptions{
		Dir:        s.Dir,
		ConfigFile: filepath.Join(root, c.Folder, "collector-production-"+c.Route+".yaml"),
		Config: fmt.Sprintf(`
extensions: {databricksauth: &trust {tls: {ca_file: %q}}}
exporters: {%[2]s/traces: *trust, %[2]s/logs: *trust, %[2]s/metrics: *trust}`, caFile, c.Exporter),
		Env: append(append(s.AWS.FargateEnv(), job.Env(s.Databricks.URL, s.Setup)...),
			"DATABRICKS_ZEROBUS_ENDPOINT="+s.Databricks.Zerobus.Addr(), "QUEUE_DIRECTORY="+QueueDirectory(s)),
		LogLevel: "info",
		// The released configs have no variables for their metrics.
		ByVariables: c.Folder == "build",
	}
	for _, overlay := range overlays {
		options.Args = append(options.Args, "--config=yaml:"+overlay)
	}
	return options, err
}
