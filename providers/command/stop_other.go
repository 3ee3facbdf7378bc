//go:build !unix

package command

import "os/exec"

// stopWithChildren has no process group to use, so only the program itself is stopped.
func stopWithChildren(*exec.Cmd) {}
