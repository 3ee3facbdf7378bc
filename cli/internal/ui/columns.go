package ui

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// WriteColumns aligns rows, whose cells may come from a server.
func WriteColumns(out io.Writer, rows [][]string) error {
	aligned := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = safetext.Line(cell)
		}
		fmt.Fprintln(aligned, strings.Join(cells, "\t"))
	}
	return aligned.Flush()
}
