package config

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// parseYAML also reads JSON, which is nearly a part of YAML. An empty file gives a null node.
func parseYAML(path, text string) (*yaml.Node, error) {
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		text = jsonAsYAML(text)
	}
	root := &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, fmt.Errorf("%s is not valid YAML or JSON: %s: %s",
				path, safetext.Excerpt(strings.TrimPrefix(err.Error(), "yaml: ")), syntaxRemedy(text))
		case isNull(document.Content[0]):
		case !isNull(root):
			return nil, fmt.Errorf("%s:%d: a second document starts here: remove the --- line", path, document.Line)
		default:
			root = document.Content[0]
			if expandedSize(root, map[*yaml.Node]size{}).tooLarge() {
				return nil, fmt.Errorf("%s passes the limit of %d values and %d MiB once its aliases are expanded, or an alias holds itself: use fewer aliases",
					path, maxExpandedValues, maxExpandedText>>20)
			}
		}
	}
}

type size struct{ values, text int }

func (s size) tooLarge() bool { return s.values > maxExpandedValues || s.text > maxExpandedText }

// expandedSize measures node as if its aliases were written out. It stops once
// that is too large, which a node that holds itself is.
func expandedSize(node *yaml.Node, known map[*yaml.Node]size) size {
	node = follow(node)
	if total, ok := known[node]; ok {
		return total
	}
	known[node] = size{values: maxExpandedValues + 1}
	total := size{1, len(node.Value)}
	for _, item := range node.Content {
		if !total.tooLarge() {
			part := expandedSize(item, known)
			total = size{total.values + part.values, total.text + part.text}
		}
	}
	known[node] = total
	return total
}

const nullTag = "!!null"

func isNull(node *yaml.Node) bool { return node.ShortTag() == nullTag }

func follow(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// pair is a key of a mapping and its value.
type pair struct{ name, value *yaml.Node }

// pairs lists a mapping's entries, then those that it merges in with "<<" and
// does not override. Any other node has none.
func pairs(node *yaml.Node) []pair {
	var all []pair
	// A key that repeats within node itself is listed again, for the reader to report.
	taken, visited := map[string]bool{}, map[*yaml.Node]bool{}
	var add func(*yaml.Node)
	add = func(mapping *yaml.Node) {
		if mapping == nil || mapping.Kind != yaml.MappingNode || visited[mapping] {
			return
		}
		visited[mapping] = true
		var parents []*yaml.Node
		for entry := range slices.Chunk(mapping.Content, 2) {
			switch name, value := entry[0], follow(entry[1]); {
			case name.ShortTag() == "!!merge":
				parents = append(parents, items(value)...)
			case mapping == node || !taken[name.Value]:
				all, taken[name.Value] = append(all, pair{name, value}), true
			}
		}
		for _, parent := range parents {
			add(parent)
		}
	}
	add(node)
	return all
}

// items lists a sequence's elements. Any other node is its own only item.
func items(node *yaml.Node) []*yaml.Node {
	switch {
	case node == nil:
		return nil
	case node.Kind != yaml.SequenceNode:
		return []*yaml.Node{node}
	}
	all := make([]*yaml.Node, len(node.Content))
	for i, item := range node.Content {
		all[i] = follow(item)
	}
	return all
}

// child returns the value at a path of keys, or nil.
func child(node *yaml.Node, path ...string) *yaml.Node {
	for _, key := range path {
		entries := pairs(node)
		at := slices.IndexFunc(entries, func(p pair) bool { return p.name.Value == key })
		if at < 0 {
			return nil
		}
		node = entries[at].value
	}
	return node
}
