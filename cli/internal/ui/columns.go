package ui

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// WriteColumns aligns rows under the headings in the first. Their cells may come
// from a server. On a terminal that is too narrow, each row becomes a list.
func WriteColumns(out io.Writer, rows [][]string) error {
	screen, table := NewScreen(out), align(rows)
	if screen.IsTerminal() && wrap(table, screen.width) != table {
		var lists [][]string
		for _, row := range rows[1:] {
			for i, cell := range row {
				lists = append(lists, []string{rows[0][i], cell})
			}
			lists = append(lists, nil)
		}
		table = align(lists[:max(len(lists)-1, 0)])
	}
	_, err := io.WriteString(screen, table)
	return err
}

func align(rows [][]string) string {
	var text strings.Builder
	aligned := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := slices.Clone(row)
		for i, cell := range cells {
			cells[i] = safetext.Line(cell)
		}
		fmt.Fprintln(aligned, strings.Join(cells, "\t"))
	}
	_ = aligned.Flush() // A Builder takes every write.
	return text.String()
}
