package filestorageextension

import (
	"context"
	"slices"

	"go.opentelemetry.io/collector/extension/xextension/storage"
)

// spacers sort between an entry's key and the next.
var spacers = []string{".a", ".b", ".c"}

// spaced writes each entry once, where the bare file writes it about six times.
//
// The file keeps two to four keys in a page however large their values are, and
// rewrites the page to change any of them. So empty keys follow each entry, which
// leave it a page of its own. A queue never asks for them.
type spaced struct{ storage.Client }

func (s spaced) Batch(ctx context.Context, ops ...*storage.Operation) error {
	all := slices.Clone(ops)
	for _, op := range ops {
		if op.Type == storage.Get || !isEntry(op.Key) {
			continue
		}
		for _, spacer := range spacers {
			all = append(all, &storage.Operation{Type: op.Type, Key: op.Key + spacer})
		}
	}
	return s.Client.Batch(ctx, all...)
}
