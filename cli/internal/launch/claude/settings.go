package claude

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const (
	// maxSettingsSize is Claude Code's limit for a settings file.
	maxSettingsSize = 2 << 20
	// maxDepth is ten times what hooks, the deepest of the settings, need.
	maxDepth = 100
)

var errTooDeep = fmt.Errorf("it is nested deeper than the limit of %d levels: flatten it", maxDepth)

// object is a JSON object whose values pass through unread, since Claude Code
// gains settings with every release.
type object map[string]json.RawMessage

// text returns a string's content, or any other value as it is written. A null
// or absent one is empty.
func (o object) text(key string) string {
	var value string
	if !decode(o[key], &value) {
		return string(o[key])
	}
	return value
}

// settings are Claude Code's settings. The zero value is empty.
type settings struct {
	top, env, permissions, overrides object
	denied                           []string
}

// readSettings reads the value of the caller's --settings: a JSON object, the
// path of a file that holds one, or nothing. Its errors quote no setting, which
// could be a secret.
func readSettings(value string) (settings, error) {
	if value == "" {
		return settings{}, nil
	}
	text, source := strings.TrimSpace(value), settingsFlag
	if !strings.HasPrefix(text, "{") {
		var err error
		if text, err = readSettingsFile(value); err != nil {
			return settings{}, err
		}
		source += " file " + value
	}
	parsed, err := parseSettings(text)
	if err != nil {
		return settings{}, fmt.Errorf("%s: %w", source, err)
	}
	return parsed, nil
}

func readSettingsFile(path string) (string, error) {
	path = pasted.Path(path)
	text, err := textfile.Read(path, maxSettingsSize)
	switch {
	case err == nil:
		return text, nil
	case strings.Contains(path, "{"):
		return "", errors.New("--settings is neither a file nor a JSON object: check how the shell quotes it, or put it in a file")
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("--settings file %s does not exist: give a path or a JSON object", path)
	}
	return "", fmt.Errorf("cannot read the --settings file: %w", err)
}

func parseSettings(text string) (settings, error) {
	var s settings
	if strings.TrimSpace(text) == "" {
		return s, errors.New("it is empty: write {} if no settings are meant")
	}
	if tooDeep(text) {
		return s, errTooDeep
	}
	err := json.Unmarshal([]byte(text), &s.top)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
		return s, fmt.Errorf("line %d is not valid JSON (%w): it needs straight double quotes, and allows no comment or trailing comma", line, err)
	}
	switch {
	case err != nil:
		return s, errors.New("the settings must be a JSON object")
	case !decode(s.top["env"], &s.env):
		return s, errors.New("env must be an object of names and values")
	case !decode(s.env[customHeaders], new(string)):
		return s, errors.New("env." + customHeaders + ` must be one string of "Name: value" lines`)
	case !decode(s.top["permissions"], &s.permissions):
		return s, errors.New("permissions must be an object")
	case !decode(s.permissions["deny"], &s.denied):
		return s, errors.New("permissions.deny must be a list of strings")
	case !decode(s.top["modelOverrides"], &s.overrides):
		return s, errors.New("modelOverrides must be an object of model names")
	}
	return s, nil
}

// decode reports whether a value is absent or fits.
func decode[T any](value json.RawMessage, into *T) bool {
	return value == nil || json.Unmarshal(value, into) == nil
}

func tooDeep(text string) bool {
	depth, quoted := 0, false
	for i := 0; i < len(text) && depth <= maxDepth; i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return depth > maxDepth
}

// encode writes no indentation, which would multiply the size of a nested value.
func encode[T string | []string | object](value T) json.RawMessage {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // Strings and parsed JSON always encode.
	return bytes.TrimSpace(out.Bytes())
}

// layOut writes an object, which is not empty, with a line for each key.
func (o object) layOut(indent string) json.RawMessage {
	var out bytes.Buffer
	separator := "{"
	for _, key := range slices.Sorted(maps.Keys(o)) {
		fmt.Fprintf(&out, "%s\n%s  %s: %s", separator, indent, encode(key), o[key])
		separator = ","
	}
	return append(out.Bytes(), "\n"+indent+"}"...)
}
