package ui

import (
	"strings"
)

// Help writes a help screen. On a terminal it sets the prose anew to the width,
// and continues a long example as a shell would.
func (s Screen) Help(text string) {
	if !s.IsTerminal() {
		s.Verbatim(text)
		return
	}
	paragraphs := strings.Split(strings.TrimRight(text, "\n"), "\n\n")
	for i, paragraph := range paragraphs {
		switch {
		case strings.HasPrefix(paragraph, "Examples:\n"):
			paragraphs[i] = examples(paragraph, s.width)
		case strings.HasPrefix(strings.TrimPrefix(paragraph, "Global "), "Flags:\n"):
			paragraphs[i] = flags(paragraph, s.width)
		case strings.Contains(paragraph, "\n ") || strings.TrimLeft(paragraph, " \t") != paragraph:
			paragraphs[i] = wrap(paragraph, s.width)
		default:
			paragraphs[i] = fill("", strings.ReplaceAll(paragraph, "\n", " "), "", "", min(s.width, usualWidth))
		}
	}
	s.Verbatim(strings.Join(paragraphs, "\n\n") + "\n")
}

func examples(paragraph string, width int) string {
	lines := strings.Split(paragraph, "\n")
	for i, line := range lines {
		if columns(line) <= width {
			continue
		}
		command, comment, commented := strings.Cut(line, " # ")
		lines[i] = fill("  ", strings.TrimSpace(command), "      ", ` \`, width)
		if commented {
			lines[i] = fill("  # ", comment, "  # ", "", width) + "\n" + lines[i]
		}
	}
	return strings.Join(lines, "\n")
}

// flags sets each description beside its flag or, if the flags leave no room, each below it.
func flags(paragraph string, width int) string {
	const below = 10
	lines := strings.Split(paragraph, "\n")
	wrapped := wrap(paragraph, width)
	if wrapped == paragraph || columns(lead().FindString(lines[1])) <= width/2 {
		return wrapped
	}
	for i, line := range lines[1:] {
		lines[i+1] = stack(line, below, width)
	}
	return strings.Join(lines, "\n")
}
