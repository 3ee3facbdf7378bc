package command

import "github.com/dbxauth/dbxauth/internal/safetext"

// head keeps the start of a stream, and calls full when there is more.
type head struct {
	limit      int
	full       func()
	data       []byte
	overflowed bool
}

func (h *head) Write(p []byte) (int, error) {
	if len(h.data)+len(p) > h.limit {
		h.overflowed = true
		h.full()
	} else {
		h.data = append(h.data, p...)
	}
	return len(p), nil
}

// tail keeps the end of a stream, where a program says why it failed.
type tail struct{ data []byte }

const (
	// tailKept holds a whole JWT, since only a whole one can be redacted.
	tailKept  = 128 << 10
	tailShown = 500
)

func (t *tail) Write(p []byte) (int, error) {
	t.data = append(t.data, p...)
	t.data = t.data[max(len(t.data)-tailKept, 0):]
	return len(p), nil
}

// quoted returns a clause for an error, or "" if nothing was written.
func (t *tail) quoted() string {
	text := []rune(safetext.Line(string(t.data)))
	if len(text) == 0 {
		return ""
	}
	if len(text) > tailShown {
		text = append([]rune{'…'}, text[len(text)-tailShown:]...)
	}
	return " (standard error: " + string(text) + ")"
}
