package ui

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// orders matches the start of a fix: a verb, perhaps after a condition.
const orders = `(?:(?:if|on|for|in|to|with|without|over) [^:,]+, )?(?:add|allow|ask|assign|change|check|choose|configure|connect|copy|correct|create|` +
	`delete|enable|end|export|fill|fix|flatten|give|go by|grant|have|indent|install|keep|leave|let|list|look|lower|make|mount|move|name|open the|pass|paste|pipe|` +
	`project one|put|raise|remove|rename|renew|repeat|replace|run|save|send|set|shorten|sign|start|try|type|unset|upgrade|use|wait|write) `

var (
	address = lazyregexp.New(` at https?://\S+[^:] `)
	// fixStarts find a fix in an error from any module, surest first. The usual
	// form is "cause: fix".
	fixStarts = []func() *regexp.Regexp{
		lazyregexp.New(`\. Fix: ()`),
		lazyregexp.New(`: (` + orders + `)`),
		lazyregexp.New(`[.;] ((?i)` + orders + `)`),
		lazyregexp.New(`: (it must |it needs )`),
	}
)

// SplitFix parts an error's line into its cause and its fix, which may be empty.
func SplitFix(line string) (cause, fix string) {
	for _, start := range fixStarts {
		if at := start().FindStringSubmatchIndex(line); at != nil {
			return line[:at[0]], line[at[2]:]
		}
	}
	return line, ""
}

// Problem writes one line of an error or a warning after prefix. On a terminal
// the cause leads in one line, and its details and its fix follow on their own.
func (s Screen) Problem(prefix, line string) {
	if !s.IsTerminal() || strings.HasPrefix(strings.TrimSpace(line), "Fix: ") {
		_, _ = s.Write([]byte(prefix + line + "\n"))
		return
	}
	const indent = "  "
	cause, fix := SplitFix(line)
	head, details := headline(prefix+cause, len(prefix), s.width)
	text := fill(indentOf(head), head, indent, "", s.width) + "\n"
	if details != "" {
		text += fill(indent, details, indent, "", s.width) + "\n"
	}
	if fix != "" {
		text += wrap(indent+"Fix: "+fix, s.width) + "\n"
	}
	s.Verbatim(text)
}

// headline cuts a cause that is too long after its last clause that fits, or else
// before a remark in brackets. A clause of one word only names a stage or a
// provider, and is no place to cut.
func headline(cause string, from, width int) (head, details string) {
	if columns(cause) <= width {
		return cause, ""
	}
	cut, end := 0, from
	if at := address().FindStringIndex(cause); at != nil && at[0] < width {
		// An address would take up the whole line.
		head, details = headline(cause[:at[0]+1]+cause[at[1]:], from, width)
		return head, strings.TrimSpace(details + " (" + strings.Trim(cause[at[0]:at[1]], " :") + ")")
	}
	for clause := range strings.SplitAfterSeq(cause[from:], ": ") {
		if end += len(clause); end == len(cause) || cut > 0 && columns(cause[:end]) > width {
			break
		}
		if strings.Count(clause, " ") > 1 {
			cut = end
		}
	}
	cut = cmp.Or(cut, len(cause))
	if remark := strings.Index(cause[:cut], " ("); remark > from && columns(strings.TrimRight(cause[:cut], " ")) > width {
		cut = remark + 1
	}
	return strings.TrimRight(cause[:cut], " "), cause[cut:]
}
