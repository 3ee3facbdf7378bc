// Package child runs another program as if the caller had started it: with the
// caller's standard streams and signals, and with its exit code handed back.
package child

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"strings"

	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// Program is a program that exists, with its arguments.
type Program struct {
	path string
	args []string
}

// Find looks a program up as a shell would.
func Find(name string) (Program, error) {
	path, err := exec.LookPath(name)
	switch {
	case errors.Is(err, exec.ErrDot):
		return Program{}, fmt.Errorf("%q is in the current folder, not on PATH: write it as .%c%s", name, os.PathSeparator, name)
	case errors.Is(err, exec.ErrNotFound):
		return Program{}, notFound(name, "is not on PATH", "install it, or add its folder to PATH")
	case errors.Is(err, fs.ErrNotExist):
		return Program{}, notFound(name, "does not exist", "check the path and the current folder")
	case errors.Is(err, fs.ErrPermission):
		return Program{}, fmt.Errorf("%q is not an executable file: make it one with chmod +x, or put its interpreter before it", name)
	case err != nil:
		return Program{}, fmt.Errorf("%q is not an executable file (%w): name a program", name, errors.Unwrap(err))
	}
	return Program{path: path, args: []string{name}}, nil
}

// assignment matches a shell's NAME=value.
var assignment = lazyregexp.New(`^(\w+)=`)

// notFound knows the words that only a shell would understand. It repeats no
// value or argument, which could be a secret.
func notFound(name, problem, remedy string) error {
	if match := assignment().FindStringSubmatch(name); match != nil {
		return fmt.Errorf("no shell is there to set %s: put the assignment before dbxauth", match[1])
	}
	if first, _, found := strings.Cut(name, " "); found {
		return fmt.Errorf("%q %s: if that is a command with its arguments, remove the quotes around it; otherwise %s", first+" …", problem, remedy)
	}
	return fmt.Errorf("%q %s: %s", name, problem, remedy)
}

// WithArgs returns the program with these arguments after its name.
func (p Program) WithArgs(args ...string) Program {
	p.args = append([]string{p.args[0]}, args...)
	return p
}

// Run waits for the program and returns its exit code, which is 128 plus the
// signal's number if a signal ended it. Meanwhile signals go to the program and
// do not end this process.
func (p Program) Run(env Env) (int, error) {
	cmd, err := p.command()
	if err != nil {
		return 0, p.cannotStart(err)
	}
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = env, os.Stdin, os.Stdout, os.Stderr

	signals := make(chan os.Signal, 16)
	for _, sig := range caughtSignals() {
		// Catching a signal that nohup has ignored would switch it on for the program.
		if !signal.Ignored(sig) {
			signal.Notify(signals, sig)
		}
	}
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return 0, p.cannotStart(err)
	}

	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case sig := <-signals:
			if !alreadyHas(cmd.Process, sig) {
				_ = cmd.Process.Signal(sig) // Fails only if it has just ended.
			}
		case err := <-ended:
			if cmd.ProcessState == nil {
				return 0, fmt.Errorf("lost track of %s: %w", p.path, err)
			}
			return exitCode(cmd.ProcessState), nil
		}
	}
}

func (p Program) cannotStart(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot start %s: %w; if it is a script, it needs a #! line that names an installed program, and LF line ends", p.path, err)
}
