package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"gopkg.in/ini.v1"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const settingsSection = "__settings__"

// profileFile is a .databrickscfg.
type profileFile struct {
	path        string
	defaultName string
	// sections are those that have a key, in order. A name may repeat.
	sections []section
}

type section struct {
	name string
	keys map[string]string
	// mixed is set when the section has two hosts, as when a header was lost.
	mixed bool
}

func readProfiles(path string) (profileFile, error) {
	profiles := profileFile{path: path}
	text, err := textfile.ReadLenient(path, maxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w: set DATABRICKS_CONFIG_FILE to their file, or name no profile", err)
	}
	if err != nil {
		return profiles, fmt.Errorf("cannot read the profiles: %w", err)
	}
	// Merging sections of one name would send one host's token to another.
	file, err := ini.LoadSources(ini.LoadOptions{
		SpaceBeforeInlineComment: true, InsensitiveKeys: true, IgnoreContinuation: true,
		AllowNonUniqueSections: true, AllowShadows: true, AllowDuplicateShadowValues: true,
	}, []byte(foldLongValues(text)))
	if err != nil {
		// The parser's own error quotes the line, which may be a secret.
		return profiles, fmt.Errorf("%s is not a valid INI file: make each line a [profile], a key = value or a comment", path)
	}
	for _, parsed := range file.Sections() {
		switch s := readSection(parsed); {
		case s.name == settingsSection:
			profiles.defaultName = cmp.Or(s.keys["default_profile"], profiles.defaultName)
		case len(s.keys) > 0:
			profiles.sections = append(profiles.sections, s)
		}
	}
	return profiles, nil
}

// longValue matches a key whose value is in the quotes that may span lines.
var longValue = lazyregexp.New(`(?ms)^[ \t]*[^#;\[\s=:][^\n=:]*[=:][ \t]*(""".*?("""|\z)|\x60.*?(\x60|\z))`)

// foldLongValues puts each value on one line, since the parser's cost grows with
// the square of a value's lines. No key that dbxauth reads has several.
func foldLongValues(text string) string {
	if !strings.Contains(text, `"""`) && !strings.Contains(text, "`") {
		return text
	}
	return longValue().ReplaceAllStringFunc(text, func(entry string) string { return strings.ReplaceAll(entry, "\n", " ") })
}

// readSection takes the last value of a key that repeats.
func readSection(parsed *ini.Section) section {
	s := section{name: strings.TrimSpace(parsed.Name()), keys: map[string]string{}}
	for _, key := range parsed.Keys() {
		s.keys[key.Name()] = ""
		for _, text := range key.ValueWithShadows() {
			if earlier := s.keys[key.Name()]; key.Name() == "host" && earlier != "" && !databricks.SameHost(earlier, text) {
				s.mixed = true
			}
			s.keys[key.Name()] = pasted.Value(text)
		}
	}
	return s
}

func (f profileFile) names() []string {
	var names []string
	for _, s := range f.sections {
		names = append(names, s.name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// choose returns the named profile, or else the default one, which may be
// absent and is then zero. Of several sections with that name it takes those for
// one host: the given host if it is among them, else the last. others counts the rest.
func (f profileFile) choose(name, host string) (chosen section, others int, err error) {
	name = cmp.Or(name, f.defaultName)
	found := slices.DeleteFunc(slices.Clone(f.sections), func(s section) bool { return s.name != cmp.Or(name, ini.DefaultSection) })
	if len(found) == 0 {
		return section{}, 0, f.missing(name)
	}
	var itsHost string
	for _, s := range found {
		if !databricks.SameHost(itsHost, host) {
			itsHost = cmp.Or(s.keys["host"], itsHost)
		}
	}
	chosen = section{name: found[0].name, keys: map[string]string{}}
	for _, s := range found {
		switch {
		case s.keys["host"] != itsHost && !databricks.SameHost(s.keys["host"], itsHost):
			others++
		case s.mixed:
			return section{}, 0, fmt.Errorf("profile %s in %s has two hosts: give each a [section] of its own", safetext.Excerpt(s.name), f.path)
		case chosen.differsIn(s, "client_id") || chosen.differsIn(s, "workspace_id"):
			// One principal's secret must not meet another's id.
			chosen.keys, others = maps.Clone(s.keys), others+1
		default:
			maps.Copy(chosen.keys, s.keys)
		}
	}
	return chosen, others, f.checkEncoding(chosen)
}

func (s section) differsIn(other section, key string) bool {
	return s.keys[key] != "" && other.keys[key] != "" && s.keys[key] != other.keys[key]
}

// checkEncoding passes what dbxauth does not read, which may be in any code page.
func (f profileFile) checkEncoding(s section) error {
	for _, name := range slices.Sorted(maps.Keys(profileKeys)) {
		if err := textfile.CheckValue(s.keys[name]); err != nil {
			return fmt.Errorf("%s of profile %s in %s %w", name, safetext.Excerpt(s.name), f.path, err)
		}
	}
	return nil
}

func (f profileFile) missing(name string) error {
	switch {
	case name == "":
		return nil
	case len(f.sections) == 0:
		return fmt.Errorf("%s holds no profiles: add [%s] with its host, or name no profile", f.path, safetext.Excerpt(name))
	}
	return fmt.Errorf("%s has no profile %q: choose one of [%s]", f.path, safetext.Excerpt(name), safetext.Excerpt(strings.Join(f.names(), ", ")))
}
