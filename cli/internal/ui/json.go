// Package ui lays out what the CLI shows to people, and asks them questions.
package ui

import (
	"encoding/json"
	"io"
)

// WriteJSON writes value indented by two spaces, with a final line end. It leaves &,
// < and > as they are, so that a URL can be copied.
func WriteJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
