package config

import (
	"errors"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"

	koanfmaps "github.com/knadh/koanf/maps"
	"github.com/knadh/koanf/v2"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/providers"
)

// layer is what one source of settings says, by dotted key. It holds no empty
// value. It is a [koanf.Provider].
type layer map[string]value

type value struct {
	text string
	// list is set too, for a key that takes several values.
	list []string
	// name is the variable or the profile's key, if it came from one.
	name   string
	origin string
}

func (l layer) set(key, text, origin string) {
	if text = pasted.Value(text); text != "" {
		l[key] = value{text: text, origin: origin}
	}
}

func (l layer) setVariable(key, name string) {
	if text := pasted.Value(os.Getenv(name)); text != "" {
		l[key] = value{text: text, name: name, origin: "variable " + name}
	}
}

func (l layer) has(key string) bool { return l[key].text != "" }

// Read implements [koanf.Provider].
func (l layer) Read() (map[string]any, error) {
	flat := make(map[string]any, len(l))
	for key, v := range l {
		if flat[key] = v.text; v.list != nil {
			flat[key] = v.list
		}
	}
	return koanfmaps.Unflatten(flat, "."), nil
}

// ReadBytes implements [koanf.Provider].
func (layer) ReadBytes() ([]byte, error) { return nil, errors.ErrUnsupported }

// namesProvider reports whether l chooses a provider, by name or by its block.
func (l layer) namesProvider() bool {
	for key, v := range l {
		if identityKeys()[key] != 0 && (key != keyProvider || v.text != providers.Auto) {
			return true
		}
	}
	return false
}

func (l layer) namesIdentity() bool { return l.has(keyClientID) || l.namesProvider() }

// identityNames are the keys that [layer.namesIdentity] goes by.
func identityNames() []string { return append(slices.Sorted(maps.Keys(identityKeys())), keyClientID) }

// secretKey is the key by which l sets an OAuth secret, or "".
func (l layer) secretKey() string {
	for _, key := range []string{keySecret, keySecretFile} {
		if l.has(key) {
			return key
		}
	}
	return ""
}

// merge makes a Config of layers, of which the first wins.
func merge(layers ...layer) (*Config, error) {
	cfg := &Config{settings: layer{}}
	merged := koanf.New(".")
	for _, l := range slices.Backward(layers) {
		if err := merged.Load(l, nil); err != nil {
			return nil, err
		}
		maps.Copy(cfg.settings, l)
	}
	if err := merged.UnmarshalWithConf("", cfg, koanf.UnmarshalConf{Tag: "mapstructure"}); err != nil {
		return nil, err
	}
	return cfg, cfg.validate()
}

// Setting is a key that is set. Its Value is safe to show.
type Setting struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Origin string `json:"origin"`
}

// Settings lists the keys that are set, in alphabetical order.
func (c *Config) Settings() []Setting {
	var settings []Setting
	for _, key := range slices.Sorted(maps.Keys(c.settings)) {
		v := c.settings[key]
		settings = append(settings, Setting{key, safetext.Excerpt(shown(key, v.text)), safetext.Line(v.origin)})
	}
	return settings
}

// Origin says where a dotted key was set, as in "flag --host". It is empty for
// a key that has its default.
func (c *Config) Origin(key string) string { return c.settings[key].origin }

func shown(key, text string) string {
	if program, _, hasArguments := strings.Cut(text, " "); key == keyArgv && hasArguments {
		return program + " …" // An argument may be a secret.
	}
	if key == keyToken || key == keySecret || key == "aws.external_id" || strings.HasSuffix(key, "_pem") {
		return redacted
	}
	isURL := strings.HasSuffix(key, "_url") || key == "otlp.endpoint"
	if !isURL || !strings.Contains(text, "@") {
		return text
	}
	if u, err := url.Parse(text); err == nil && u.User != nil {
		return u.Scheme + "://" + redacted + "@" + u.Host
	}
	return redacted
}
