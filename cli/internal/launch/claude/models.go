package claude

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// families are Claude Code's aliases. An alias whose family the workspace lacks
// gets the first here that it has.
var families = []string{"sonnet", "opus", "haiku", "fable"}

// modelName matches claude-opus-4-8 and the older claude-3-7-sonnet, after any
// prefix. A number of more than two digits starts a date, not a version.
var modelName = lazyregexp.New(`claude-(?:(\d\d?(?:[-.]\d\d?)?)-)?(` + strings.Join(families, "|") + `)((?:[-.]\d\d?\b)*)(.*)`)

var dateSuffix = lazyregexp.New(`^[-@]\d{4}-?\d\d-?\d\d$`)

// release is what a model's name tells about it.
type release struct {
	family  string
	version []int
	// suffix follows the version: a date, or a variant such as -preview.
	suffix string
	// id is Anthropic's own name for the model, with no date.
	id string
}

// parseRelease reports false for a name that lacks a family or a version.
func parseRelease(name string) (release, bool) {
	match := modelName().FindStringSubmatch(strings.ToLower(sentName(name)))
	if match == nil {
		return release{}, false
	}
	r := release{family: match[2], suffix: match[4]}
	r.id = strings.ReplaceAll(strings.TrimSuffix(match[0], r.suffix), ".", "-")
	for number := range strings.FieldsFuncSeq(cmp.Or(match[1], match[3]), func(c rune) bool { return c == '-' || c == '.' }) {
		n, _ := strconv.Atoi(number) // One or two digits.
		r.version = append(r.version, n)
	}
	return r, len(r.version) > 0
}

// sentName drops a suffix such as [1m], which Claude Code reads and does not send.
func sentName(name string) string {
	name, _, _ = strings.Cut(name, "[")
	return name
}

// compare orders by version. Within one, the plain name is best, since it follows
// the latest snapshot, then the latest date, then a variant.
func (r release) compare(other release) int {
	rank := func(suffix string) string {
		switch {
		case suffix == "":
			return "2"
		case dateSuffix().MatchString(suffix):
			return "1" + strings.ReplaceAll(suffix[1:], "-", "")
		}
		return "0" + suffix
	}
	return cmp.Or(slices.Compare(r.version, other.version), cmp.Compare(rank(r.suffix), rank(other.suffix)))
}

// Models holds the name of a model for each family that has one.
type Models map[string]string

// Newest picks the newest Claude model of each family, and ignores other names.
func Newest(names []string) Models {
	models, best := Models{}, map[string]release{}
	for _, name := range names {
		if r, ok := parseRelease(name); ok && r.compare(best[r.family]) > 0 {
			models[r.family], best[r.family] = name, r
		}
	}
	return models
}

// Default returns the model for an alias that has none of its own. It is empty
// only if m is.
func (m Models) Default() string {
	for _, family := range families {
		if m[family] != "" {
			return m[family]
		}
	}
	return ""
}

// familyOf returns the alias that a name mentions, or "".
func familyOf(name string) string {
	for _, family := range families {
		if strings.Contains(strings.ToLower(name), family) {
			return family
		}
	}
	return ""
}
