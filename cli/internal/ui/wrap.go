package ui

import (
	"strings"
	"unicode/utf8"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

var (
	colourCode = lazyregexp.New("\x1b\\[\\d+m")
	// lead is what a line's text hangs from: its indent, with any first column
	// that a gap sets off, or with the label of a fix or a note.
	lead = lazyregexp.New(`^ *(?:(?:\S+ ){1,4}? +|Fix: |Note: )?`)
	// nextColumn is a further column of one word.
	nextColumn = lazyregexp.New(`^\w+  +`)
	// word takes as one a quoted command, a remark in brackets, and a flag or a
	// redirection with its value.
	word = lazyregexp.New("(?:--[a-z-]+ [A-Za-z0-9]|[<>] )?(?:`[^`]*`|\\([^()]*\\)|\\S)+ *")
)

func columns(text string) int { return utf8.RuneCountInString(colourCode().ReplaceAllString(text, "")) }

// wrap breaks each line that is too long at spaces, and lines the rest up under
// its text. A word that is too long, such as a URL, stays whole to be copied.
func wrap(text string, width int) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if columns(line) <= width {
			continue
		}
		first := lead().FindString(line)
		for next := nextColumn().FindString(line[len(first):]); next != "" && columns(first+next) <= width/2; {
			first += next
			next = nextColumn().FindString(line[len(first):])
		}
		if columns(first) <= width/2 {
			lines[i] = fill(first, line[len(first):], strings.Repeat(" ", columns(first)), "", width)
		} else {
			lines[i] = stack(line, min(len(indentOf(line))+4, width/2), width)
		}
	}
	return strings.Join(lines, "\n")
}

// stack gives a first column that leaves no room a line of its own, and indents the rest.
func stack(line string, indent, width int) string {
	first, hang := lead().FindString(line), strings.Repeat(" ", indent)
	rest := fill(hang, line[len(first):], hang, "", width)
	if strings.TrimSpace(first) == "" {
		return rest
	}
	return fill(indentOf(line), strings.TrimSpace(first), hang, "", width) + "\n" + rest
}

func indentOf(line string) string { return line[:len(line)-len(strings.TrimLeft(line, " "))] }

// fill starts with first, and sets text in lines that start with hang. Each but
// the last ends with tail.
func fill(first, text, hang, tail string, width int) string {
	width -= len(tail)
	var done strings.Builder
	line := first
	for _, next := range words(text, width-len(hang)) {
		if strings.TrimSpace(line) != "" && columns(line+strings.TrimRight(next, " ")) > width {
			done.WriteString(strings.TrimRight(line, " ") + tail + "\n")
			line = hang
		}
		// A long word gives up its indent, where that lets it fit.
		if spare := width - columns(strings.TrimRight(next, " ")); strings.TrimSpace(line) == "" && spare >= 0 {
			line = line[:min(len(line), spare)]
		}
		line += next
	}
	return done.String() + line
}

// words splits what belongs together only if it does not fit in room.
// Each word keeps the spaces after it.
func words(text string, room int) (all []string) {
	for _, found := range word().FindAllString(text, -1) {
		if columns(strings.TrimRight(found, " ")) <= room {
			all = append(all, found)
			continue
		}
		for part := range strings.SplitAfterSeq(found, " ") {
			all = append(all, part)
		}
	}
	return all
}
