package doctor

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const indent = "         "

var marks = map[Status]struct {
	word   string
	colour ui.Colour
}{OK: {"ok", ui.Green}, Warning: {"warning", ui.Yellow}, Failed: {"FAILED", ui.Red}}

// Show lays the link out for a person.
func (l Link) Show(screen ui.Screen) {
	if screen.IsTerminal() && l.Status != OK && l.Fix == "" {
		l.Summary, l.Fix = ui.SplitFix(l.Summary)
	}
	mark := marks[l.Status]
	fmt.Fprintf(screen, "%s%s%s: %s\n", screen.Paint(mark.colour, mark.word), indent[len(mark.word):], l.Name, l.Summary)

	var details strings.Builder
	table := tabwriter.NewWriter(&details, 0, 0, 2, ' ', 0)
	for _, d := range l.Details {
		if d.Origin != "" {
			d.Value += "  (" + d.Origin + ")"
		}
		fmt.Fprintf(table, "%s  %s\t%s\n", indent, d.Name, d.Value)
	}
	_ = table.Flush() // A Builder takes every write.
	fmt.Fprint(screen, details.String())
	if l.Fix != "" {
		fmt.Fprintf(screen, "%sFix: %s\n", indent, l.Fix)
	}
	if l.Policy != nil {
		for line := range strings.Lines(l.Policy.JSON()) {
			screen.Verbatim(indent + safetext.Indented(line) + "\n")
		}
	}
}
