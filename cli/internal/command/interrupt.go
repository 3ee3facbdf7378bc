package command

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func waitLimitFlag(cmd *cobra.Command, limit *time.Duration) {
	*limit = 20 * time.Minute
	cmd.Flags().Func("timeout", "give up after this `DURATION` in all (default 20m)", func(text string) (err error) {
		if *limit, err = time.ParseDuration(text); err != nil || *limit <= 0 {
			return errors.New("write a length of time with its unit, such as 90s or 30m")
		}
		return nil
	})
}

// interruptible ends ctx at an interrupt, so that work can be called off or undone.
func interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // It is under nohup.
		signals = append(signals, syscall.SIGHUP)
	}
	return signal.NotifyContext(ctx, signals...)
}

// limitWait is [interruptible], and also ends ctx after limit.
func limitWait(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	ctx, stop := interruptible(ctx)
	ctx, cancel := context.WithTimeoutCause(ctx, limit,
		exit.Errorf(exit.Unreachable, "not done after %s: run the command again to carry on, or raise --timeout", limit))
	return ctx, func() { cancel(); stop() }
}
