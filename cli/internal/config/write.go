package config

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// Write checks values, which are by dotted key, and replaces the file at path
// with those that are not empty: as JSON if its name ends in .json, else as YAML.
func Write(path string, values map[string]string) error {
	settings := layer{}
	for key, text := range values {
		// What is written must be read again.
		text, err := checkScalar(fileKeys()[key], pasted.Value(text))
		if textfile.CheckValue(text) != nil {
			err = errors.New("it holds a character from a legacy code page: type it again in UTF-8")
		}
		if err != nil {
			return usage(fmt.Errorf("%s cannot be written: %w", key, err))
		}
		settings.set(key, text, "")
	}
	if _, err := merge(settings); err != nil {
		return usage(err)
	}
	content, err := settings.encode(strings.EqualFold(filepath.Ext(path), ".json"))
	if err != nil {
		return err
	}
	// A dotfiles manager's link must stay a link.
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err = os.MkdirAll(filepath.Dir(path), 0o700); err == nil {
		err = userfile.Write(path, content)
	}
	if err != nil {
		return fmt.Errorf("cannot write the config file (%w): name another with --config", err)
	}
	return nil
}

func (l layer) encode(asJSON bool) ([]byte, error) {
	tree, err := l.Read()
	if err != nil {
		return nil, err
	}
	var content bytes.Buffer
	if asJSON {
		err = ui.WriteJSON(&content, tree)
	} else {
		encoder := yaml.NewEncoder(&content)
		encoder.SetIndent(2)
		err = encoder.Encode(tree)
	}
	return content.Bytes(), err
}
