package config

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// jsonAsYAML rewrites what JSON allows and the YAML parser does not, and keeps
// every line in its place.
func jsonAsYAML(text string) string {
	// JSON has no tab inside a string.
	text = strings.ReplaceAll(text, "\t", " ")
	if !strings.Contains(text, `\`) || !json.Valid([]byte(text)) {
		return text
	}
	// Some programs write \/ for a slash, and two escapes for an emoji. Go's
	// escapes are all YAML's too.
	var rewritten strings.Builder
	for {
		start := strings.IndexByte(text, '"')
		if start < 0 {
			return rewritten.String() + text
		}
		var decoded string
		decoder := json.NewDecoder(strings.NewReader(text[start:]))
		_ = decoder.Decode(&decoded) // The text is valid.
		rewritten.WriteString(text[:start] + strconv.Quote(decoded))
		text = text[start+int(decoder.InputOffset()):]
	}
}

// syntaxRemedy looks for the usual causes, which the parser's errors do not name.
func syntaxRemedy(text string) string {
	for i, line := range strings.Split(text, "\n") {
		content := strings.TrimSpace(line)
		var remedy string
		switch {
		case content == "" || content[0] == '#':
			continue
		case strings.HasPrefix(content, "```"):
			remedy = "is a Markdown fence: remove it"
		case strings.HasPrefix(content, "//"), strings.HasPrefix(content, "/*"):
			remedy = "is a comment of a kind that neither has: remove it"
		case strings.HasPrefix(strings.TrimLeft(line, " "), "\t"):
			remedy = "starts with a tab: indent with spaces"
		case strings.ContainsFunc(line, func(r rune) bool { return r != ' ' && unicode.Is(unicode.Zs, r) }):
			remedy = "has a no-break or wide space, as text from a web page may: type a plain one"
		case strings.Contains(line, `:\`) && strings.Contains(line, `"`) && !strings.Contains(line, `:\\`):
			remedy = "has a backslash in double quotes: " + windowsPathRemedy
		default:
			continue
		}
		return fmt.Sprintf("line %d %s", i+1, remedy)
	}
	return "check the quotes, the commas and the indents"
}

const windowsPathRemedy = "write a Windows path with forward slashes"
