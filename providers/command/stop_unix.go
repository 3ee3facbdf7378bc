//go:build unix

package command

import (
	"os"
	"os/exec"
	"syscall"
)

// stopWithChildren has cmd's context end the program's children too, or a script
// that hangs would leave one behind at each attempt. On a terminal the program
// stays in our process group, where it can prompt and where Ctrl-C reaches it.
func stopWithChildren(cmd *exec.Cmd) {
	if hasTerminal() {
		return
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error {
		if syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) != nil {
			return cmd.Process.Kill()
		}
		return nil
	}
}

func hasTerminal() bool {
	terminal, err := os.Open("/dev/tty")
	if err == nil {
		_ = terminal.Close()
	}
	return err == nil
}
