// Command sandbox starts the stand-ins and opens a shell that is pointed at them.
// The shell has a home folder of its own, and nothing is left when it ends.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"
)

const welcome = `This shell is an ECS task beside a Databricks workspace, both on loopback. Try:

  dbxauth doctor
  dbxauth token
  dbxauth policy suggest
  dbxauth doctor --audience wrong
  dbxauth exec -- databricks current-user me
  dbxauth login --host "$DATABRICKS_HOST"
  dbxauth claude -p Hello
  otelcol-databricks --config build/collector-databricks.yaml

databricks, claude and the browser are stand-ins. The browser signs you in as an
admin. Policies need the account console. The last line below makes you that
admin in every command:

  dbxauth login --host "$ACCOUNT_HOST"
  dbxauth policy list --account-host "$ACCOUNT_HOST"
  unset DATABRICKS_CLIENT_ID DATABRICKS_SP_CLIENT_ID

Type exit to stop the stand-ins and remove their files.

`

func main() {
	name, run := filepath.Base(os.Args[0]), runShell
	if program, found := programs[name]; found {
		run = program
	}
	err := run(context.Background(), os.Args[1:])
	if ended, ok := errors.AsType[*exec.ExitError](err); ok {
		os.Exit(max(ended.ExitCode(), 1))
	} else if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}

// runShell takes the path of the stand-in for Claude Code, and then the shell's arguments.
func runShell(ctx context.Context, args []string) error {
	if len(args) == 0 {
		return errors.New("start it with `make sandbox`")
	}
	// An interrupt is for the command that the shell is running.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	w, err := startWorld(args[0])
	if err != nil {
		return err
	}
	defer w.close()

	// The user's own start-up files would bring real credentials back.
	shell := exec.CommandContext(ctx, "sh", args[1:]...)
	if _, err := exec.LookPath("bash"); err == nil {
		shell = exec.CommandContext(ctx, "bash", append([]string{"--noprofile", "--norc"}, args[1:]...)...)
	}
	shell.Env, shell.Stdin, shell.Stdout, shell.Stderr = w.env, os.Stdin, os.Stdout, os.Stderr
	// An interactive shell passes a hangup on to its jobs.
	shell.Cancel, shell.WaitDelay = func() error { return shell.Process.Signal(syscall.SIGHUP) }, 5*time.Second
	fmt.Fprint(os.Stderr, welcome)
	err = shell.Run()
	if input, statErr := os.Stdin.Stat(); statErr == nil && input.Mode()&os.ModeCharDevice != 0 && len(args) == 1 && shell.Process != nil {
		return nil // A person's last command is no verdict on the session.
	}
	return err
}
