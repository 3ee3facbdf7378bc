package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// These bound a collector's config once its aliases and references are expanded.
const (
	maxExpandedValues = 100_000
	maxExpandedText   = 4 << 20
	maxExpandedDepth  = 100
)

var errExpandsTooFar = errors.New("its aliases and ${…} references expand past the limit of 100,000 values, 4 MiB of text or 100 levels: " +
	"check for one that includes itself, or is repeated many times")

// reference matches an innermost ${…}.
var reference = lazyregexp.New(`\$\{([^{}]*)\}`)

// expander replaces references as the collector does: ${env:NAME}, ${NAME},
// ${env:NAME:-default}, ${file:PATH} and ${yaml:TEXT}, nested or not, with $$
// for a dollar sign.
type expander struct {
	// unset lists each use of a variable that had neither a value nor a default.
	unset []string
	// values and text count what has been produced.
	values, text int
}

func (e *expander) exhausted() bool { return e.values > maxExpandedValues || e.text > maxExpandedText }

func (e *expander) expand(text string) (string, error) {
	// No YAML text or variable holds a NUL, so one can stand for an escaped dollar.
	const dollar = "\x00"
	var err error
	for range maxExpandedDepth {
		e.text += len(text)
		done := true
		text = reference().ReplaceAllStringFunc(strings.ReplaceAll(text, "$$", dollar), func(use string) (value string) {
			if done = false; err == nil && !e.exhausted() {
				value, err = e.lookUp(use[len("${") : len(use)-len("}")])
				e.values, e.text = e.values+1, e.text+len(value)
			}
			return value
		})
		switch {
		case e.exhausted():
			return "", errExpandsTooFar
		case err != nil:
			return "", err
		case done:
			return strings.ReplaceAll(text, dollar, "$"), nil
		}
	}
	return "", errors.New("its ${…} references never end: check for a variable that names itself")
}

func (e *expander) lookUp(uri string) (string, error) {
	scheme, rest, found := strings.Cut(uri, ":")
	if !found {
		scheme, rest = "env", uri
	}
	switch scheme {
	case "yaml":
		return rest, nil
	case "file":
		text, err := textfile.Read(rest, maxFileSize)
		if err != nil {
			e.text += maxFileSize / 64 // A file that is too large was read in vain, so this cannot be free.
		}
		return text, err
	case "env":
		name, fallback, hasFallback := strings.Cut(rest, ":-")
		if value, set := os.LookupEnv(name); set {
			return value, nil
		}
		if !hasFallback {
			e.unset = append(e.unset, name)
		}
		return fallback, nil
	}
	return "", fmt.Errorf("only ${env:…}, ${file:…} and ${yaml:…} can be resolved here, not ${%s:…}: write a default as ${env:NAME:-default}",
		safetext.Excerpt(scheme))
}

// resolve returns a copy of node with its references replaced. One that stands
// for a whole list or block is read as YAML.
func (e *expander) resolve(node *yaml.Node, kind kind) (*yaml.Node, error) {
	resolved := *node
	var err error
	if node.Kind == yaml.SequenceNode {
		resolved.Content = items(node)
		for i, item := range resolved.Content {
			expanded := *item
			var itemErr error
			expanded.Value, itemErr = e.expand(item.Value)
			resolved.Content[i], err = &expanded, cmp.Or(err, itemErr)
		}
		return &resolved, err
	}
	resolved.Value, err = e.expand(node.Value)
	if err == nil && resolved.Value != node.Value && (kind == kindList || kind == kindBlock) {
		return parseYAML("its value", resolved.Value)
	}
	return &resolved, err
}
