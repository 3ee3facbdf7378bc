package claude

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

var (
	// modelVariable matches ANTHROPIC_MODEL, CLAUDE_CODE_SUBAGENT_MODEL and their kind.
	modelVariable = lazyregexp.New(`^(ANTHROPIC|CLAUDE_CODE)_(\w+_)?MODEL$`)
	aliasVariable = lazyregexp.New(`^ANTHROPIC_DEFAULT_\w+_MODEL$`)
	// foreignName matches a model's name at Anthropic, on Bedrock or on Vertex.
	foreignName = lazyregexp.New(`^claude-((` + strings.Join(families, "|") + `)-)?\d|(^|\.)anthropic\.claude-|^arn:`)
)

// modelChoice is the part of the settings that selects models. It works through
// the aliases, because Claude Code may refuse an unknown name in ANTHROPIC_MODEL.
type modelChoice struct {
	// alias, or a model's name, starts the session. If it is empty, the user's own setting does.
	alias string
	env   map[string]string
	// overrides maps Anthropic's name for a model to the workspace's. Claude Code
	// assumes a 1M window and the newest request fields for a name it does not know.
	overrides map[string]string
	// ignored are the user's variables and settings that lost.
	ignored []string
	// bypass is a --model that takes the place of the configured one.
	bypass string
}

func variableOf(family string) string {
	return "ANTHROPIC_DEFAULT_" + strings.ToUpper(family) + "_MODEL"
}

// namesModel leaves out a switch, and a value that follows the session's model.
func (v variable) namesModel() bool {
	return modelVariable().MatchString(v.name) && isOn(v.value) && !slices.Contains([]string{"1", "true", "inherit"}, v.value)
}

// chooseOne makes every alias and variable mean model. behind are the models that
// it stands for, if they are known.
func chooseOne(model string, behind []string, around ambient) modelChoice {
	c := modelChoice{alias: cmp.Or(familyOf(model), families[0]), env: map[string]string{"ANTHROPIC_MODEL": ""}}
	// Requests must suit every model behind the name, and Haiku takes the least.
	newest := Newest(behind)
	if r, ok := parseRelease(cmp.Or(newest["haiku"], newest.Default())); ok {
		c.alias = r.family
		if !strings.HasPrefix(model, r.id) {
			c.overrides = map[string]string{r.id: sentName(model)}
		}
	}
	for _, family := range families {
		c.env[variableOf(family)] = model
	}
	for _, v := range around.all() {
		if !v.namesModel() {
			continue
		}
		if c.env[v.name] = ""; aliasVariable().MatchString(v.name) {
			c.env[v.name] = model
		}
		if v.value != model && v.value == around.value(v.name) {
			c.ignored = append(c.ignored, v.name)
		}
	}
	if asked := sentName(around.flagModel); asked != sentName(model) && !isAlias(asked) {
		c.bypass = around.flagModel
	}
	return c
}

// isAlias also holds for no name. Claude Code resolves each through the families' variables.
func isAlias(name string) bool {
	return slices.Contains(append([]string{"", "default", "best", "opusplan"}, families...), strings.ToLower(name))
}

// chooseNewest gives each alias the newest listed model of its family. The user's
// own choices stand, except those left from another provider.
func chooseNewest(listed []string, around ambient) modelChoice {
	newest := Newest(listed)
	if len(newest) == 0 {
		return modelChoice{}
	}
	c := modelChoice{env: map[string]string{}, overrides: map[string]string{}}
	for _, name := range listed {
		r, ok := parseRelease(name)
		if rival, _ := parseRelease(c.overrides[r.id]); ok && r.compare(rival) > 0 {
			c.overrides[r.id] = name
		}
	}
	for _, family := range families {
		c.env[variableOf(family)] = cmp.Or(newest[family], newest.Default())
	}
	isForeign := func(name string) bool {
		return foreignName().MatchString(name) && !slices.Contains(listed, sentName(name))
	}
	for _, v := range around.applied {
		if !v.namesModel() || v.value != around.value(v.name) {
			continue
		}
		switch own := c.ownName(v.value); {
		case !isForeign(v.value):
			delete(c.env, v.name)
		case own != "":
			c.env[v.name] = own
		default:
			r, _ := parseRelease(v.value)
			c.env[v.name] = cmp.Or(c.env[v.name], newest[r.family])
			c.ignored = append(c.ignored, v.name)
		}
	}
	if isForeign(around.savedModel) {
		if c.alias = c.ownName(around.savedModel); c.alias == "" {
			c.alias, c.ignored = cmp.Or(familyOf(around.savedModel), families[0]), append(c.ignored, "model")
		}
	}
	// Claude Code looks a dated name up with its date.
	if own := c.ownName(around.flagModel); own != "" && isForeign(around.flagModel) {
		c.overrides[sentName(around.flagModel)] = sentName(own)
	}
	return c
}

// ownName returns the workspace's name for the same model, or "" if it has none.
func (c modelChoice) ownName(name string) string {
	if r, _ := parseRelease(name); c.overrides[r.id] != "" {
		return c.overrides[r.id] + strings.TrimPrefix(name, sentName(name))
	}
	return ""
}
