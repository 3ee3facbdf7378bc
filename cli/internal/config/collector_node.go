package config

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// Node is a value in a collector's config, with its aliases, merges and
// references expanded. A nil Node is a value that is absent.
type Node struct {
	// Key is its name in its block.
	Key  string
	Line int

	text     string
	children []*Node
	byKey    map[string]*Node // nil for all but a block
	source   *yaml.Node
	// unset and err are about the references in it, at any depth.
	unset []string
	err   error
}

// Get returns the value at a path of keys.
func (n *Node) Get(path ...string) *Node {
	for _, key := range path {
		if n != nil {
			n = n.byKey[key]
		}
	}
	return n
}

// Text is a single value as the collector gets it, stray spaces included.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	return n.text
}

// Word is Text with no spaces around it.
func (n *Node) Word() string { return strings.TrimSpace(n.Text()) }

// Is reports whether the value is written, and is that boolean.
func (n *Node) Is(value bool) bool {
	return value && strings.EqualFold(n.Word(), "true") || !value && strings.EqualFold(n.Word(), "false")
}

// Children are a block's entries or a list's items.
func (n *Node) Children() []*Node {
	if n == nil {
		return nil
	}
	return n.children
}

// IsSingle reports a value that is written, and is neither a list nor a block.
func (n *Node) IsSingle() bool { return n.Word() != "" && n.source.Kind == yaml.ScalarNode }

// Words are a list's items.
func (n *Node) Words() []string {
	words := make([]string, len(n.Children()))
	for i, item := range n.Children() {
		words[i] = item.Word()
	}
	return words
}

// Gaps says which of the references in it have no value here, or is empty.
func (n *Node) Gaps() string {
	var gaps []string
	if len(n.unset) > 0 {
		gaps = append(gaps, "unset variables read as empty: "+strings.Join(slices.Compact(slices.Sorted(slices.Values(n.unset))), ", "))
	}
	if n.err != nil {
		gaps = append(gaps, "a reference reads as empty: "+n.err.Error())
	}
	return safetext.Excerpt(strings.Join(gaps, "; "))
}

// node expands source. It stops early once the expander is exhausted. A
// reference that fails is only noted, since it may be of no concern to Databricks.
func (e *expander) node(source *yaml.Node, line, depth int) *Node {
	n, earlier := &Node{Line: cmp.Or(line, source.Line), source: source}, len(e.unset)
	if e.values++; depth > maxExpandedDepth {
		e.values += maxExpandedValues
	}
	if e.exhausted() {
		return n
	}
	if source.Kind == yaml.ScalarNode && !isNull(source) {
		n.text, n.err = e.expand(source.Value)
		// A reference that is the whole value may stand for a list or a block.
		if strings.HasPrefix(source.Value, "${") && strings.HasSuffix(source.Value, "}") {
			if parsed, err := parseYAML("its value", n.text); err == nil && parsed.Kind != yaml.ScalarNode {
				n.source, line = parsed, n.Line
			}
		}
	}
	var entries []pair
	switch n.source.Kind {
	case yaml.MappingNode:
		entries, n.byKey = pairs(n.source), map[string]*Node{}
	case yaml.SequenceNode:
		for _, item := range items(n.source) {
			entries = append(entries, pair{&yaml.Node{Line: item.Line}, item})
		}
	default:
	}
	for _, entry := range entries {
		e.text += len(entry.name.Value)
		child := e.node(entry.value, line, depth+1)
		if e.exhausted() {
			break
		}
		child.Key, child.Line = entry.name.Value, cmp.Or(line, entry.name.Line)
		if n.children, n.err = append(n.children, child), cmp.Or(n.err, child.err); n.byKey != nil {
			n.byKey[child.Key] = child
		}
	}
	n.unset = e.unset[earlier:]
	return n
}
