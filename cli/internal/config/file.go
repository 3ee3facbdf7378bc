package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
	"github.com/dbxauth/dbxauth/providers"
)

// parseFile reads the CLI's file, in either spelling.
func parseFile(path, text string) (layer, error) {
	root, err := parseYAML(path, text)
	if err != nil {
		return nil, err
	}
	r := newReader(path, fileKeys())
	if err := r.checkEncoding(root); err != nil {
		return nil, err
	}
	r.aliases = flatKeys
	if err := r.block("", root); err != nil {
		return nil, err
	}
	if flat := child(root, flatAzure); flat != nil && len(flat.Content) > 0 && !r.settings.has(keyProvider) {
		r.settings.set(keyProvider, providers.AzureLogin, r.origin(flat))
	}
	r.settings.anchorPaths(path)
	return r.settings, nil
}

// reader turns YAML nodes into a layer. It takes each value as written, so that
// an id such as 0123 or 1e5 stays text, and it knows each one's line.
type reader struct {
	path    string
	keys    schema
	aliases map[string]string
	// resolve, if set, replaces a value before it is read.
	resolve  func(*yaml.Node, kind) (*yaml.Node, error)
	settings layer
	lines    map[string]int // where each key was first set
}

func newReader(path string, keys schema) *reader {
	return &reader{path: path, keys: keys, settings: layer{}, lines: map[string]int{}}
}

func (r *reader) origin(node *yaml.Node) string { return r.path + ":" + strconv.Itoa(node.Line) }

func (r *reader) errorf(node *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s: %w", r.origin(node), fmt.Errorf(format, args...))
}

// checkEncoding passes comments, which may be in any code page.
func (r *reader) checkEncoding(node *yaml.Node) error {
	if err := textfile.CheckValue(node.Value); err != nil {
		return fmt.Errorf("%s: line %d %w", r.path, node.Line, err)
	}
	for _, item := range node.Content {
		if err := r.checkEncoding(item); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) block(prefix string, node *yaml.Node) error {
	switch {
	case isNull(node):
		return nil
	case node.Kind != yaml.MappingNode && prefix == "":
		return r.errorf(node, "expected settings such as `workspace_url: https://…`, with a space after the colon")
	case node.Kind != yaml.MappingNode:
		return r.errorf(node, "%s is a block: put keys such as %s under it", strings.TrimSuffix(prefix, "."), r.keys.example(prefix))
	}
	for _, p := range pairs(node) {
		key := prefix + pasted.Value(p.name.Value)
		if alias, ok := r.aliases[key]; ok {
			key = alias
		}
		if err := r.entry(key, p.name, p.value); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) entry(key string, name, node *yaml.Node) error {
	kind, known := r.keys[key]
	if known && r.resolve != nil {
		var err error
		if node, err = r.resolve(node, kind); err != nil {
			return r.errorf(name, "%s: %w", key, err)
		}
	}
	switch {
	case !known:
		return r.errorf(name, "%w", r.keys.unknown(key))
	case kind == kindBlock:
		return r.block(key+".", node)
	case r.lines[key] != 0:
		return r.errorf(name, "%s is already set on line %d: keep one", key, r.lines[key])
	}
	r.lines[key] = name.Line
	switch {
	case isNull(node):
		return nil
	case key == keyArgv:
		return r.argv(name, node)
	case kind == kindList:
		return r.list(key, name, node)
	case node.Kind != yaml.ScalarNode:
		return r.errorf(name, "%s takes a single value", key)
	}
	text, err := checkScalar(kind, pasted.Value(node.Value))
	if err != nil {
		return r.errorf(name, "%s is %q: %w", key, safetext.Excerpt(shown(key, node.Value)), err)
	}
	r.settings.set(key, text, r.origin(name))
	return nil
}

// list also takes one string, of words parted by spaces or commas.
func (r *reader) list(key string, name, node *yaml.Node) error {
	var words []string
	for _, item := range items(node) {
		if item.Kind != yaml.ScalarNode {
			return r.errorf(name, "%s takes a list of words, such as [a, b]", key)
		}
		words = append(words, splitWords(item.Value)...)
	}
	if len(words) > 0 {
		r.settings[key] = value{text: strings.Join(words, " "), list: words, origin: r.origin(name)}
	}
	return nil
}

func splitWords(text string) []string {
	words := strings.FieldsFunc(pasted.Value(text), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	for i, word := range words {
		words[i] = pasted.Value(word)
	}
	return words
}

// argv takes each item exactly as it is written.
func (r *reader) argv(name, node *yaml.Node) error {
	var argv []string
	for _, item := range items(node) {
		if item.Kind != yaml.ScalarNode || node.Kind != yaml.SequenceNode && strings.ContainsFunc(item.Value, unicode.IsSpace) {
			return r.errorf(name, "%s takes a list, since no shell splits it: write the program and each argument as an item, such as [vault, read, path]", keyArgv)
		}
		argv = append(argv, item.Value)
	}
	if len(argv) > 0 {
		r.settings[keyArgv] = value{text: strings.Join(argv, " "), list: argv, origin: r.origin(name)}
	}
	return nil
}

func checkScalar(kind kind, text string) (string, error) {
	switch {
	case text == "":
		return "", nil
	case strings.ContainsFunc(text, unicode.IsControl):
		// In double quotes, C:\temp holds a tab.
		return "", errors.New("it holds a line break, a tab or another control character: put it on one line, and " + windowsPathRemedy)
	case strings.TrimLeft(text, "“”„‘’") != text:
		return "", errors.New(`it has typographic quotes that do not enclose it: remove them`)
	case kind == kindDuration:
		_, err := ParseDuration(text)
		return text, err
	case kind != kindBool:
		return text, nil
	}
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return "true", nil
	case "false", "no", "off":
		return "false", nil
	}
	return "", errors.New("write true or false")
}

// ParseDuration reads a duration, and refuses to guess the unit of a bare number.
func ParseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err == nil && d >= 0 {
		return d, nil
	}
	if number, err := strconv.ParseFloat(text, 64); err == nil && number > 0 {
		return 0, fmt.Errorf("a duration needs a unit: write %ss for seconds or %sm for minutes", text, text)
	}
	return 0, errors.New("write a positive duration, such as 90s, 5m or 1h")
}
