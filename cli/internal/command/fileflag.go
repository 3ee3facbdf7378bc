package command

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// stdinPath stands for standard input where a flag takes a file.
const stdinPath = "-"

// fileValue is a flag that names a file to read. An empty value is refused, so
// that a script's unset variable cannot pass for a flag that was left out.
type fileValue struct {
	path     *string
	siblings *pflag.FlagSet
}

func fileFlag(cmd *cobra.Command, path *string, name, usage string) {
	cmd.Flags().Var(&fileValue{path, cmd.Flags()}, name, usage)
}

func (f *fileValue) String() string { return *f.path }

func (*fileValue) Type() string { return "FILE" }

func (f *fileValue) Set(path string) (err error) {
	if path = pasted.Path(path); path == "" {
		return errors.New("give a path, or - for standard input")
	}
	*f.path = path
	f.siblings.Visit(func(flag *pflag.Flag) {
		if other, ok := flag.Value.(*fileValue); ok && other != f && *other.path == stdinPath && path == stdinPath {
			err = fmt.Errorf("--%s reads standard input already: put one of them in a file", flag.Name)
		}
	})
	return err
}

// readFlagFile parses the file that a flag names, or standard input for "-".
func readFlagFile[T any](app *App, flag, path string, limit int, parse func(string) (T, error)) (T, error) {
	var (
		zero T
		text string
		err  error
	)
	if path == stdinPath {
		path = "standard input"
		text, err = textfile.ReadAll(app.Stdin, limit)
	} else {
		text, err = textfile.Read(path, limit)
	}
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENAMETOOLONG) {
		return zero, exit.Errorf(exit.Usage, "%s: there is no file %s: give a path, or - for standard input", flag, safetext.Excerpt(path))
	} else if err != nil {
		return zero, exit.Errorf(exit.Usage, "%s: %w", flag, err)
	}
	value, err := parse(text)
	if err != nil {
		return zero, exit.Errorf(exit.Usage, "%s: %s: %w", flag, path, err)
	}
	return value, nil
}
