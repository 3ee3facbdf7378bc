package rig

import (
	"context"
	"fmt"
	"os"
	"os/exec"
)

// SlowDisk returns a CollectorOptions.Wrapper that adds 2.7 ms to each sync, the
// best that Amazon EFS promises. It fails where strace cannot do that.
func SlowDisk(ctx context.Context) ([]string, error) {
	wrapper := []string{
		"strace", "--daemonize", "--follow-forks", "--seccomp-bpf", "--output=" + os.DevNull,
		"--trace=fsync,fdatasync", "--signal=none", "--inject=fsync,fdatasync:delay_exit=2700",
	}
	if output, err := exec.CommandContext(ctx, wrapper[0], append(wrapper[1:], "true")...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("a slow disk needs a working strace: %w %s", err, output)
	}
	return wrapper, nil
}
