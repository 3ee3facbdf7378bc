//go:build !windows

package child

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// Become is [Program.Run] for a caller with nothing left to do. The program
// takes over this process, so Become returns only if it cannot start.
func (p Program) Become(env Env) (int, error) {
	return 0, p.cannotStart(syscall.Exec(p.path, p.args, env)) //nolint:gosec // Running the caller's program is the job.
}

func (p Program) command() (*exec.Cmd, error) {
	return &exec.Cmd{Path: p.path, Args: p.args}, nil
}

func caughtSignals() []os.Signal {
	return []os.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGUSR2}
}

// alreadyHas reports whether a terminal has sent the program this signal too.
// Ctrl-C goes to the whole foreground process group, and Terraform takes a
// second interrupt as the order to quit without saving its state.
func alreadyHas(process *os.Process, sig os.Signal) bool {
	if sig != syscall.SIGINT && sig != syscall.SIGQUIT {
		return false
	}
	terminal, err := unix.Open("/dev/tty", unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer func() { _ = unix.Close(terminal) }()
	foreground, err := unix.IoctlGetInt(terminal, unix.TIOCGPGRP)
	if err != nil {
		return false
	}
	group, err := unix.Getpgid(process.Pid)
	return err == nil && group == foreground
}

func exitCode(state *os.ProcessState) int {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal())
	}
	return state.ExitCode()
}
