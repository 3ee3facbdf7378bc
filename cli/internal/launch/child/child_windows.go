package child

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
)

// Become is [Program.Run]: on Windows no program can take over a process.
func (p Program) Become(env Env) (int, error) { return p.Run(env) }

// command quotes for cmd.exe where that reads the arguments. os/exec does not,
// and an & in an argument to npm's claude.cmd would start a second command.
func (p Program) command() (*exec.Cmd, error) {
	if extension := strings.ToLower(filepath.Ext(p.path)); extension != ".cmd" && extension != ".bat" {
		return &exec.Cmd{Path: p.path, Args: p.args}, nil
	}
	line, err := shellquote.Batch(append([]string{filepath.Clean(p.path)}, p.args[1:]...))
	if err != nil {
		return nil, err
	}
	return &exec.Cmd{
		Path:        filepath.Join(cmp.Or(os.Getenv("SystemRoot"), `C:\Windows`), "System32", "cmd.exe"),
		SysProcAttr: &syscall.SysProcAttr{CmdLine: `cmd.exe /d /v:off /s /c "` + line + `"`},
	}, nil
}

func caughtSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }

// alreadyHas is always true: a console sends its events to every process on it.
func alreadyHas(*os.Process, os.Signal) bool { return true }

func exitCode(state *os.ProcessState) int { return state.ExitCode() }
