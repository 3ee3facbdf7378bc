// Command withenv replaces itself with a program that has the variables of
// ./.env. A shell could source that file, but would also run whatever is in it,
// and would misread one that Windows had saved.
package main

import (
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/dbxauth/dbxauth/sandbox/internal/dotenv"
)

func main() {
	fmt.Fprintln(os.Stderr, "withenv:", run(os.Args[1:]))
	os.Exit(2)
}

// run returns only if it fails.
func run(command []string) error {
	if len(command) == 0 {
		return errors.New("usage: withenv PATH [ARG...]")
	}
	variables, err := dotenv.Read(".env", os.Environ())
	if err != nil {
		return err
	}
	if variables["DATABRICKS_HOST"] == "" {
		return errors.New("DATABRICKS_HOST is not set: copy .env.example to .env and fill it in")
	}
	if err := variables.CheckTables(); err != nil {
		return err
	}
	return syscall.Exec(command[0], command, variables.Environ())
}
