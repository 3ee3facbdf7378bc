// Package configs_test checks the collector configs in the repository and its
// manual, and the deployments that use them.
package configs_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

func repository(t *testing.T) fs.FS {
	t.Helper()
	root, err := rig.Root()
	require.NoError(t, err)
	return os.DirFS(root)
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := fs.ReadFile(repository(t), name)
	require.NoError(t, err)
	return string(data)
}

// snippet is a YAML file, or a YAML block of a Markdown file.
type snippet struct{ where, text string }

var (
	fence = regexp.MustCompile("(?ms)^([ \t]*)```(\\w*)[^\n]*\n(.*?)^[ \t]*```")
	// A collector config in a block with no language must not go unseen.
	collectorSection = regexp.MustCompile(`(?m)^(receivers|exporters|extensions|service):\s*$`)
)

// findYAML leaves out testdata, where configs are wrong on purpose.
func findYAML(t *testing.T) (found []snippet) {
	t.Helper()
	require.NoError(t, fs.WalkDir(repository(t), ".", func(name string, entry fs.DirEntry, err error) error {
		switch extension := path.Ext(name); {
		case err != nil:
			return err
		case entry.IsDir() && (name == ".git" || name == "bin" || name == "dist" || entry.Name() == "testdata"):
			return fs.SkipDir
		case extension == ".yaml" || extension == ".yml":
			found = append(found, snippet{name, read(t, name)})
		case extension == ".md":
			found = append(found, yamlBlocks(name, read(t, name))...)
		}
		return nil
	}))
	return found
}

func yamlBlocks(name, markdown string) (blocks []snippet) {
	for _, at := range fence.FindAllStringSubmatchIndex(markdown, -1) {
		indent, language := markdown[at[2]:at[3]], markdown[at[4]:at[5]]
		text := strings.ReplaceAll("\n"+markdown[at[6]:at[7]], "\n"+indent, "\n")
		if language == "yaml" || language == "yml" || collectorSection.MatchString(text) {
			blocks = append(blocks, snippet{fmt.Sprintf("%s:%d", name, 1+strings.Count(markdown[:at[0]], "\n")), text})
		}
	}
	return blocks
}

var (
	sections = []string{"receivers", "processors", "exporters", "connectors", "extensions", "service"}
	// extensionKeys are those of the databricksauth block.
	extensionKeys = []string{
		"workspace_url", "sp_client_id", "account_id", "workspace_id", "token", "provider", "audience", "scopes",
		"expiry_buffer", "timeout", "proxy_url", "tls", "aws", "azure", "azure_devops", "env", "file", "on_rejection",
		"refusal_timeout", "sp_client_secret", "sp_client_secret_file",
	}
	// foreign matches YAML that is for another program.
	foreign = map[string]*regexp.Regexp{
		"Kubernetes":       regexp.MustCompile(`(?m)^(apiVersion|spec|volumes|containers|patches):`),
		"CloudFormation":   regexp.MustCompile(`(?m)^AWSTemplateFormatVersion:`),
		"Prometheus":       regexp.MustCompile(`(?m)^(groups|rule_files|scrape_configs):`),
		"a CI system":      regexp.MustCompile(`(?m)^\s*(- )?(jobs|steps|runs|permissions|uses|run|script|id_tokens):`),
		"the CLI":          regexp.MustCompile(`(?m)^(token_cache|otlp|claude|command):|^provider: azure_login`),
		"ocb":              regexp.MustCompile(`(?m)^\s*- gomod:`),
		"mdatagen":         regexp.MustCompile(`(?m)^  class: extension$`),
		"a schema checker": regexp.MustCompile(`(?m)^properties:`),
		"golangci-lint":    regexp.MustCompile(`(?m)^linters:`),
	}
)

// asCollectorConfig puts a snippet where it belongs in a collector's config. It
// returns "" for another program's YAML, and an error if it cannot tell.
func asCollectorConfig(text string) (string, error) {
	for _, pattern := range foreign {
		if pattern.MatchString(text) {
			return "", nil
		}
	}
	var top map[string]yaml.Node
	if err := yaml.NewDecoder(strings.NewReader(text)).Decode(&top); err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	keys := slices.Sorted(maps.Keys(top))
	has := func(known ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(known, componentType(key)) })
	}
	switch {
	case has(sections...):
		return text, nil
	case has("databricksauth", "sigv4auth"):
		return nest("extensions", text), nil
	case has("otlp_http", "otlp_grpc"):
		return nest("exporters", text), nil
	case has(extensionKeys...):
		return nest("extensions", nest("databricksauth", text)), nil
	}
	return "", fmt.Errorf("cannot tell what YAML with the keys %q is for: show the section it belongs in, or add its kind to foreign", keys)
}

func componentType(id string) string {
	kind, _, _ := strings.Cut(id, "/")
	return kind
}

func nest(key, text string) string { return key + ":" + strings.ReplaceAll("\n"+text, "\n", "\n  ") }
