package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// DefaultKeyVariable is read when standard input holds no key.
const DefaultKeyVariable = "ANTHROPIC_API_KEY"

const (
	anthropicKeyPrefix = "sk-ant-"
	// maxKeySize is the most that a Databricks secret holds.
	maxKeySize = 128 << 10
	keySources = "pipe the key to standard input, or name its variable with --api-key-env"
)

var (
	variableName = lazyregexp.New(`^[A-Za-z_]\w*$`)
	keyShape     = lazyregexp.New(`^[^\x00-\x20"'=\x7f-\x{10FFFF}]+=*$`)
)

// ErrNoKey means that neither standard input nor the variable had a key.
var ErrNoKey = errors.New("no Anthropic API key was given: " + keySources)

// APIKey is Anthropic's API key. No format verb prints it.
type APIKey struct {
	reveal func() string
	origin string
	// ambient is set for a key that was in the environment without being asked for.
	ambient bool
}

func (k APIKey) isZero() bool { return k.reveal == nil }

func (k APIKey) looksRight() bool { return strings.HasPrefix(k.reveal(), anthropicKeyPrefix) }

func (k APIKey) wrongShape() string {
	return "the one from " + k.origin + " does not start with " + anthropicKeyPrefix + ", as Anthropic's do"
}

// ReadKey takes the key from the named variable. With no name, it takes it from
// stdin, and failing that from [DefaultKeyVariable]. Errors never quote the key.
func ReadKey(variable string, stdin io.Reader) (APIKey, error) {
	if variable == "" {
		text, err := textfile.ReadAll(stdin, maxKeySize)
		if err != nil {
			return APIKey{}, fmt.Errorf("the API key on standard input: %w", err)
		}
		if strings.TrimSpace(text) != "" {
			return newKey(text, "standard input")
		}
	} else if !variableName().MatchString(variable) {
		return APIKey{}, errors.New("--api-key-env takes the name of a variable, not its value: leave out the $")
	}
	name := cmp.Or(variable, DefaultKeyVariable)
	switch text := os.Getenv(name); {
	case strings.TrimSpace(text) != "":
		key, err := newKey(text, name)
		key.ambient = variable == ""
		return key, err
	case variable != "":
		return APIKey{}, errors.New("the variable that --api-key-env names is empty or not exported: set it to the API key")
	}
	return APIKey{}, ErrNoKey
}

func newKey(text, origin string) (APIKey, error) {
	key := strings.TrimSpace(text)
	if !keyShape().MatchString(key) {
		return APIKey{}, fmt.Errorf("%s holds more than an API key: give the key alone, on one line, with no quotes or NAME=", origin)
	}
	return APIKey{reveal: func() string { return key }, origin: origin}, nil
}
