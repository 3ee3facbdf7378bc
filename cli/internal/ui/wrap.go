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
	// word takes a quoted command as one.
	word = lazyregexp.New("(?:`[^`]*`|\\S)+ *")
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
		rest, hang := line[len(first):], strings.Repeat(" ", columns(first))
		if len(hang) <= width/2 {
			lines[i] = fill(first, rest, hang, "", width)
			continue
		}
		// A first column that leaves no room gets a line of its own.
		hang = hang[:min(len(indentOf(line))+4, width/2)]
		if lines[i] = fill(hang, rest, hang, "", width); strings.TrimSpace(first) != "" {
			lines[i] = fill(indentOf(line), strings.TrimSpace(first), hang, "", width) + "\n" + lines[i]
		}
	}
	return strings.Join(lines, "\n")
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

// words splits a quoted command only if it does not fit in room. Each word keeps
// the spaces after it.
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
