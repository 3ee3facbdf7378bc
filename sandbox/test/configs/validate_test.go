package configs_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// examples has a value for each variable that a config reads with no default.
var examples = map[string]string{
	"DATABRICKS_HOST":             "https://dbc-1234.cloud.databricks.com",
	"DATABRICKS_SP_CLIENT_ID":     "00000000-0000-0000-0000-000000000000",
	"DATABRICKS_ZEROBUS_ENDPOINT": "1234567890.zerobus.us-west-2.cloud.databricks.com:443",
	"DATABRICKS_TOKEN":            "not-a-real-token",
	"DATABRICKS_TRACES_TABLE":     "main.otel.app_otel_spans",
	"DATABRICKS_LOGS_TABLE":       "main.otel.app_otel_logs",
	"DATABRICKS_METRICS_TABLE":    "main.otel.app_otel_metrics",
	"GATEWAY_ENDPOINT":            "gateway.example.com:4317",
	"GATEWAY_TOKEN":               "not-a-real-token",
	"GATEWAY_CERT_FILE":           "gateway.crt",
	"GATEWAY_KEY_FILE":            "gateway.key",
}

// variable matches ${env:NAME}, and captures the ":-" of a default.
var variable = regexp.MustCompile(`\$\{(?:env:)?(\w+)(:-)?`)

const minimalBase = `
receivers: {otlp: {protocols: {grpc: {}}}}
exporters: {debug: {}}
service: {pipelines: {traces/base: {receivers: [otlp], exporters: [debug]}}}
`

// basesFor returns what a fragment is merged over. A complete config gets nothing.
func basesFor(t *testing.T, config string) ([]string, error) {
	t.Helper()
	var shape struct {
		Receivers, Exporters map[string]yaml.Node
		Extensions           map[string]struct{ Token string }
		Service              struct {
			Pipelines map[string]struct{ Exporters []string }
		}
	}
	if err := yaml.Unmarshal([]byte(config), &shape); err != nil {
		return nil, err
	}
	for _, pipeline := range shape.Service.Pipelines {
		if len(pipeline.Exporters) == 0 {
			return []string{read(t, "build/collector-production-zerobus.yaml")}, nil
		}
	}
	if len(shape.Receivers) > 0 && len(shape.Service.Pipelines) > 0 {
		return nil, nil
	}
	bases := []string{minimalBase}
	for id, settings := range shape.Extensions {
		if componentType(id) == "databricksauth" && settings.Token == "" {
			bases = append(bases, fmt.Sprintf("extensions: {%s: {workspace_url: %q, sp_client_id: %q}}",
				id, examples["DATABRICKS_HOST"], examples["DATABRICKS_SP_CLIENT_ID"]))
		}
	}
	for id := range shape.Exporters {
		if kind := componentType(id); kind == "otlp_http" || kind == "otlp_grpc" {
			bases = append(bases, fmt.Sprintf(`exporters: {%s: {endpoint: "https://otlp.example.com:443"}}`, id))
		}
	}
	return bases, nil
}

// validate runs the collector's own check with no credentials. Every way out
// leads to a loopback server that must stay unvisited.
func validate(t *testing.T, config string) error {
	t.Helper()
	binary, err := rig.CollectorBinary()
	require.NoError(t, err)
	var visits kit.Endpoint
	trap := kit.Serve(nil, visits.Wrap(http.NotFound))
	defer trap.Close()

	layers, err := basesFor(t, config)
	if err != nil {
		return err
	}
	layers = append(layers, config)

	dir := t.TempDir()
	env := rig.Env(dir, "HTTPS_PROXY="+trap.URL, "HTTP_PROXY="+trap.URL, "AWS_ENDPOINT_URL="+trap.URL)
	for _, match := range variable.FindAllStringSubmatch(strings.Join(layers, "\n"), -1) {
		name, hasDefault := match[1], match[2] != ""
		// A config may take a token or a client id, but not both.
		if value, known := examples[name]; known && (!hasDefault || name != "DATABRICKS_TOKEN") {
			env = append(env, name+"="+value)
		} else if !hasDefault {
			return fmt.Errorf("the variable %s has no default, and no value in examples", name)
		}
	}

	args := []string{"validate"}
	for i, layer := range layers {
		file := filepath.Join(dir, fmt.Sprintf("%d.yaml", i))
		require.NoError(t, os.WriteFile(file, []byte(layer), 0o600))
		args = append(args, "--config=file:"+file)
	}
	command := exec.CommandContext(t.Context(), binary, args...)
	command.Dir, command.Env = dir, env
	output, err := command.CombinedOutput()
	assert.Zero(t, visits.Requests(), "validation is offline")
	if err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

func TestEveryCollectorConfigValidates(t *testing.T) {
	t.Parallel()
	var checked []string
	for _, found := range findYAML(t) {
		config, err := asCollectorConfig(found.text)
		if err != nil {
			t.Errorf("%s: %v", found.where, err)
		}
		if config == "" {
			continue
		}
		checked = append(checked, found.where)
		t.Run(found.where, func(t *testing.T) {
			t.Parallel()
			require.NoError(t, validate(t, config))
		})
	}
	assert.Subset(t, checked, []string{"build/collector-production-workspace.yaml", "build/collector-production-zerobus.yaml"})
	assert.Regexp(t, `\.md:\d+`, checked)
}

func TestAMistakeInAnyShapeOfSnippetIsCaught(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"provider: aws\naudiense: x":                        "audiense",
		"databricksauth/a: {aws: {duration: 2h}}":           "aws.duration",
		"otlp_http: {compress_with: gzip}":                  "compress_with",
		"extensions: {sigv4auth: {assume_role: {arn: no}}}": "is not a role",
		"audience: ${env:UNHEARD_OF}":                       "no value in examples",
		"plugins: {databricksauth: {}}":                     "cannot tell",
	} {
		blocks := yamlBlocks("page.md", "1. Set:\n\n"+nest("", "```yaml\n"+text+"\n```"))
		require.Len(t, blocks, 1)
		config, err := asCollectorConfig(blocks[0].text)
		if err == nil {
			err = validate(t, config)
		}
		assert.ErrorContains(t, err, want)
	}
}
