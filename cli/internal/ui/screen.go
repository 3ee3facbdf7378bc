package ui

import (
	"io"
	"os"

	"golang.org/x/term"
)

// usualWidth is for a terminal that does not know its size.
const usualWidth = 80

// Screen is a stream that may be a terminal. On a terminal, what is written to
// it is wrapped at spaces. Anywhere else it is left as it is, for programs and logs.
type Screen struct {
	out io.Writer
	// width is 0 unless out is a terminal.
	width  int
	colour bool
}

// NewScreen asks only the system about out, and never the terminal itself.
func NewScreen(out io.Writer) Screen {
	file, ok := out.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return Screen{out: out}
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width <= 0 {
		width = usualWidth
	}
	return Screen{out: out, width: width, colour: os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && enableColour(file)}
}

// IsTerminal reports whether a person is reading.
func (s Screen) IsTerminal() bool { return s.width > 0 }

// Write takes whole lines, or a prompt.
func (s Screen) Write(text []byte) (int, error) {
	if !s.IsTerminal() {
		return s.out.Write(text)
	}
	_, err := io.WriteString(s.out, wrap(string(text), s.width))
	return len(text), err
}

// Verbatim writes text that is to be copied, such as JSON, with no line broken.
func (s Screen) Verbatim(text string) { _, _ = io.WriteString(s.out, text) }

// AskSecret reads a line from a terminal without showing it.
func (s Screen) AskSecret(terminal *os.File, question string) (string, error) {
	s.Verbatim(question)
	typed, err := term.ReadPassword(int(terminal.Fd()))
	s.Verbatim("\n")
	return string(typed), err
}

// Colour is the code of a colour in ECMA-48.
type Colour string

// The colours.
const (
	Red    Colour = "31"
	Green  Colour = "32"
	Yellow Colour = "33"
)

// Paint colours a word, where that is welcome.
func (s Screen) Paint(colour Colour, word string) string {
	if !s.colour {
		return word
	}
	return "\x1b[" + string(colour) + "m" + word + "\x1b[0m"
}
