package config

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"strings"

	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
	"github.com/dbxauth/dbxauth/providers"
)

// ExtensionType is the type of the collector's extension.
const ExtensionType = "databricksauth"

// The keys that only the extension has.
const (
	keyOnRejection    = "on_rejection"
	keyRefusalTimeout = "refusal_timeout"
)

// collectorOnlyTLS are the keys of the collector's tls block that the CLI lacks.
var collectorOnlyTLS = []string{
	"ca_pem", "cert_file", "cert_pem", "key_file", "key_pem", "include_system_ca_certs_pool", "insecure",
	"insecure_skip_verify", "server_name_override", "min_version", "max_version", "reload_interval",
	"cipher_suites", "include_insecure_cipher_suites", "curve_preferences",
}

// cliOnlyProviders sign a person in or run a program, and the extension does neither.
var cliOnlyProviders = []string{providers.AzureLogin, providers.DatabricksLogin, providers.DatabricksCLI, providers.Command}

// Collector is a collector's config.
type Collector struct {
	Path string
	Root *Node
	// Extensions has at least one element.
	Extensions []Extension
}

// Extension is a databricksauth block of a collector's config. As in the
// collector, no flag, variable or profile adds to it.
type Extension struct {
	ID     string
	Config *Config
	// Warnings are safe to print.
	Warnings []string
}

// ComponentType returns the type in an id such as otlp_http/logs.
func ComponentType(id string) string {
	kind, _, _ := strings.Cut(id, "/")
	return kind
}

// LoadCollector reads a collector's config, and checks each databricksauth
// block. Its errors have the code of a usage error.
func LoadCollector(path string) (*Collector, error) {
	text, err := textfile.Read(path, maxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w: correct --collector-config", err)
	}
	if err != nil {
		return nil, usage(fmt.Errorf("cannot read the collector's config: %w", err))
	}
	root, err := parseYAML(path, text)
	if err != nil {
		return nil, usage(err)
	}
	var whole, blocks expander
	c := &Collector{Path: path, Root: whole.node(root, 0, 0)}
	if whole.exhausted() {
		return nil, usage(fmt.Errorf("%s: %w", path, errExpandsTooFar))
	}
	started := map[string]bool{}
	for _, id := range c.Root.Get("service", "extensions").Words() {
		started[id] = true
	}
	for _, block := range c.Root.Get("extensions").Children() {
		if ComponentType(block.Key) != ExtensionType {
			continue
		}
		// A fragment with no service is checked as far as it goes.
		extension, err := c.readExtension(block, &blocks, started[block.Key] || c.Root.Get("service") == nil)
		if gaps := block.Gaps(); gaps != "" {
			extension.Warnings = append(extension.Warnings, gaps)
			if err != nil && block.err == nil {
				err = fmt.Errorf("%w (%s)", err, gaps)
			}
		}
		if err != nil {
			return nil, usage(err)
		}
		c.Extensions = append(c.Extensions, extension)
	}
	if len(c.Extensions) == 0 {
		return nil, usage(fmt.Errorf("%s has no %s under extensions: add one, with workspace_url and sp_client_id", path, ExtensionType))
	}
	return c, nil
}

func extensionKeys() schema {
	keys := maps.Clone(fileKeys())
	maps.DeleteFunc(keys, func(key string, _ kind) bool {
		block, _, _ := strings.Cut(key, ".")
		return block == "token_cache" || block == "otlp" || block == "claude"
	})
	keys[keyOnRejection], keys[keyRefusalTimeout] = kindText, kindDuration
	for _, key := range collectorOnlyTLS {
		keys["tls."+key] = kindList
	}
	return keys
}

// readExtension expands the block again, since how a reference is read depends on its key.
func (c *Collector) readExtension(block *Node, e *expander, started bool) (Extension, error) {
	complain := func(problem string) error {
		return fmt.Errorf("%s: %s %s", c.Path, safetext.Excerpt(block.Key), problem)
	}
	for _, name := range cliOnlyProviders {
		if block.Get(keyProvider).Word() == name || len(block.Get(name).Children()) > 0 {
			return Extension{}, complain("has provider " + name + ", which only the CLI has: use the workload's own provider, or sp_client_secret_file")
		}
	}
	r := newReader(c.Path, extensionKeys())
	r.resolve = e.resolve
	if err := r.block("", block.source); err != nil {
		return Extension{}, err
	}
	cfg, err := merge(r.settings)
	if err != nil {
		return Extension{}, err
	}
	// Past the first, these are the rules in which the extension is stricter than the CLI.
	switch err = cfg.settings.checkOneCredential(); {
	case err != nil:
	case cfg.settings.secretKey() != "" && cfg.ClientID == "":
		err = complain("has an OAuth secret and no sp_client_id: set it to the service principal's application id")
	case cfg.Token == "" && cfg.WorkspaceURL == "":
		err = complain("has no workspace_url: set it to the workspace's URL")
	case cfg.Token == "" && !cfg.NamesIdentity():
		err = complain("has no sp_client_id: set it to the service principal's application id, or name a provider to use an account-wide policy")
	case !started:
		err = complain("is never started: add it to service.extensions")
	default:
		err = cfg.blame(oneOf(keyOnRejection, cfg.settings[keyOnRejection].text, "retry", "drop"))
	}
	cfg.reportIgnoredBlocks(r.settings)
	extension := Extension{ID: block.Key, Config: cfg}
	for _, key := range collectorOnlyTLS {
		if r.settings.has("tls." + key) {
			extension.Warnings = append(extension.Warnings, "tls."+key+" is not applied here, so the collector may behave differently")
		}
	}
	return extension, err
}
