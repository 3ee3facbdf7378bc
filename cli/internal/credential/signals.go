package credential

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// holdSignals puts off a signal that would end the process until release. The
// first one ends the returned context, and a second ends the process at once.
func holdSignals(ctx context.Context) (held context.Context, release func()) {
	caught := make(chan os.Signal, 1)
	for _, sig := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(sig) {
			signal.Notify(caught, sig)
		}
	}
	held, cancel := context.WithCancel(ctx)
	first := make(chan os.Signal, 1)
	go func() {
		sig := <-caught // It is nil after release.
		signal.Stop(caught)
		cancel()
		first <- sig
	}()
	return held, func() {
		signal.Stop(caught)
		close(caught)
		if sig := <-first; sig != nil {
			raise(sig)
		}
	}
}

func raise(sig os.Signal) {
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) != nil {
		_ = self.Kill() // Windows can send no other signal.
	}
}
