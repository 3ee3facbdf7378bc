package wizard

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/dbxauth/dbxauth/internal/pasted"
)

// Terminal asks questions, a line at a time. A nil Terminal asks none.
type Terminal struct {
	in  *bufio.Scanner
	out io.Writer
}

// NewTerminal writes questions to out and reads their answers from in.
func NewTerminal(in io.Reader, out io.Writer) *Terminal { return &Terminal{bufio.NewScanner(in), out} }

func (t *Terminal) ask(question string) (answer string, ok bool) {
	if t == nil {
		return "", false
	}
	fmt.Fprint(t.out, question)
	ok = t.in.Scan()
	return pasted.Value(t.in.Text()), ok
}

// confirm takes anything but yes for no.
func (t *Terminal) confirm(question string) bool {
	answer, _ := t.ask(question + " [y/N] ")
	return strings.EqualFold(answer, "y") || strings.EqualFold(answer, "yes")
}

// require asks until value is set and passes check, which may be nil.
func (t *Terminal) require(value *string, flag, question string, check func(string) error) error {
	for pasted.Value(*value) == "" {
		answer, ok := t.ask(question + ": ")
		if !ok {
			return fmt.Errorf("%s is missing: pass it, or run this on a terminal to be asked", flag)
		}
		if check != nil {
			if err := check(answer); err != nil {
				fmt.Fprintln(t.out, err)
				continue
			}
		}
		*value = answer
	}
	return nil
}
