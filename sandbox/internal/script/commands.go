package script

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/platform"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func builtins() map[string]Command {
	return map[string]Command{
		"platform":  Plain("NAME [LIFETIME]", startPlatform),
		"entra":     Plain("[ID_TOKEN_LIFETIME]", startEntra),
		"person":    Plain("[NAME]", startPerson),
		"exits":     Plain("CODE PROGRAM [ARG...]", exits),
		"expand":    Plain("FILE [TO]", expand),
		"exchanges": Plain("COUNT", exchanges),
		"fault":     Plain("ENDPOINT STATUS [TIMES]", fault),
		"recover":   Plain("ENDPOINT", endFault),
		"revoke":    Plain("", revoke),
		"noleaks":   Plain("FILE...", noLeaks),
	}
}

// Plain makes a command that takes no "!", and as many arguments as usage shows:
// a word in brackets is optional, and one with dots repeats.
func Plain(usage string, run func(ts *testscript.TestScript, box *Sandbox, args []string)) Command {
	most := len(strings.Fields(usage))
	least := most - strings.Count(usage, "[")
	return func(ts *testscript.TestScript, box *Sandbox, neg bool, args []string) {
		if neg || len(args) < least || len(args) > most && !strings.Contains(usage, "...") {
			ts.Fatalf("this command takes no ! and the arguments: %s", usage)
		}
		run(ts, box, args)
	}
}

// Number reads a command's argument as an integer.
func Number(ts *testscript.TestScript, arg string) int {
	n, err := strconv.Atoi(arg)
	ts.Check(err)
	return n
}

// Setenv sets variables given as NAME=value.
func Setenv(ts *testscript.TestScript, env ...string) {
	for _, entry := range env {
		name, value, _ := strings.Cut(entry, "=")
		ts.Setenv(name, value)
	}
}

func startPlatform(ts *testscript.TestScript, box *Sandbox, args []string) {
	chosen, err := platform.Named(args[0])
	ts.Check(err)
	var options platform.Options
	options.Dir, err = os.MkdirTemp(ts.Getenv("WORK"), "platform")
	ts.Check(err)
	if len(args) > 1 {
		options.TokenLifetime, err = time.ParseDuration(args[1])
		ts.Check(err)
	}
	identity, err := chosen.Start(options)
	ts.Check(err)
	ts.Defer(identity.Close)

	box.Identity = identity
	box.Setup = box.Databricks.Provision(identity.Issuer, identity.Subject, identity.Audience)
	box.Secrets = append(box.Secrets, identity.Secrets)
	tables := box.Setup.Tables
	Setenv(ts, identity.Env...)
	Setenv(ts, "DATABRICKS_HOST="+box.Databricks.URL, "DATABRICKS_CLIENT_ID="+box.Setup.ClientID,
		"TRACES_TABLE="+tables.Traces, "LOGS_TABLE="+tables.Logs, "METRICS_TABLE="+tables.Metrics)
	if identity.Settings != "" {
		ts.Check(os.WriteFile(ts.Getenv("CONFIG"), []byte(identity.Settings), 0o600))
	}
}

func exits(ts *testscript.TestScript, _ *Sandbox, args []string) {
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if ended, ok := errors.AsType[*exec.ExitError](err); ok {
		got = ended.ExitCode()
	} else {
		ts.Check(err)
	}
	if want := Number(ts, args[0]); got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}

// variable leaves the collector's ${env:NAME} and a shell's $NAME alone.
var variable = regexp.MustCompile(`\$\{\w+\}`)

func expand(ts *testscript.TestScript, _ *Sandbox, args []string) {
	text := variable.ReplaceAllStringFunc(ts.ReadFile(args[0]), func(use string) string {
		return ts.Getenv(strings.Trim(use, "${}"))
	})
	ts.Check(os.WriteFile(ts.MkAbs(args[len(args)-1]), []byte(text), 0o600))
}

func exchanges(ts *testscript.TestScript, box *Sandbox, args []string) {
	if got, want := len(box.Databricks.Issued()), Number(ts, args[0]); got != want {
		ts.Fatalf("%d tokens were issued, want %d", got, want)
	}
}

func fault(ts *testscript.TestScript, box *Sandbox, args []string) {
	answer := kit.Answer(Number(ts, args[1]), "text/plain", "a fault that the script asked for")
	if len(args) > 2 {
		answer.Times = Number(ts, args[2])
	}
	endpoint(ts, box, args[0]).Fail(answer)
}

func endFault(ts *testscript.TestScript, box *Sandbox, args []string) {
	endpoint(ts, box, args[0]).Recover()
}

func endpoint(ts *testscript.TestScript, box *Sandbox, name string) *kit.Endpoint {
	found := map[string]*kit.Endpoint{
		"token": &box.Databricks.Token, "discovery": &box.Databricks.Discovery, "ingest": &box.Databricks.Ingest,
	}[name]
	if found == nil {
		ts.Fatalf("unknown endpoint %q: choose token, discovery or ingest", name)
	}
	return found
}

func revoke(_ *testscript.TestScript, box *Sandbox, _ []string) {
	box.Databricks.RevokeTokens(databricks.InvalidToken403)
}

func noLeaks(ts *testscript.TestScript, box *Sandbox, args []string) {
	for _, name := range args {
		for _, secrets := range box.Secrets {
			if leaked := rig.Leaks(ts.ReadFile(name), secrets()); len(leaked) > 0 {
				ts.Fatalf("%s gives away %d secrets", name, len(leaked))
			}
		}
	}
}
