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
	// alias starts the session. If it is empty, the user's own setting does.
	alias string
	env   map[string]string
	// overrides maps Anthropic's name for a model to the workspace's. Claude Code
	// assumes a 1M window and the newest request fields for a name it does not know.
	overrides map[string]string
	// ignored are the user's variables that lost.
	ignored []string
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
	return c
}

// chooseNewest gives each alias the newest listed model of its family. The user's
// own variables stand, except those left from another provider.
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
	for _, v := range around.applied {
		if !v.namesModel() || v.value != around.value(v.name) {
			continue
		}
		r, _ := parseRelease(v.value)
		switch {
		case !foreignName().MatchString(v.value) || slices.Contains(listed, sentName(v.value)):
			delete(c.env, v.name)
		case c.overrides[r.id] != "":
			c.env[v.name] = c.overrides[r.id] + strings.TrimPrefix(v.value, sentName(v.value))
		default:
			c.env[v.name] = cmp.Or(c.env[v.name], newest[r.family])
			c.ignored = append(c.ignored, v.name)
		}
	}
	return c
}
