// Package script runs testscript files against the real dbxauth binary. Each
// script has a home folder and a Databricks stand-in of its own, and starts with
// no dbxauth setting at all.
//
// These variables are set:
//
//	DBXAUTH                             the binary, which is also on PATH
//	HOST, ACCOUNT_HOST, ZEROBUS_HOST    the stand-in's URLs
//	ACCOUNT_ID, WORKSPACE_ID            its ids
//	CONFIG                              the default config file; its folder exists
//	CACHE                               the cache folder
//
// These commands are added to testscript's:
//
//	platform NAME [LIFETIME]   start an identity source and provision Databricks for it. Sets its
//	                           variables, DATABRICKS_HOST, DATABRICKS_CLIENT_ID, TRACES_TABLE,
//	                           LOGS_TABLE and METRICS_TABLE, and writes any settings to $CONFIG
//	entra [ID_TOKEN_LIFETIME]  start an Entra tenant with a person whom Databricks admits, and write
//	                           $CONFIG for azure_login. The person follows each sign-in page or code
//	                           that appears in the file $SCREEN, where $BROWSER puts its page. Sets
//	                           ENTRA_HOST, ENTRA_TENANT, ENTRA_APP and ENTRA_CA. Needs sh
//	person [NAME]              add a user, unless one has that name, who from now on consents at each
//	                           Databricks sign-in page in $SCREEN, so that `dbxauth login --host $HOST`
//	                           succeeds. Needs sh
//	exits CODE PROGRAM ARG...  exec, and require that exit code
//	expand FILE [TO]           replace ${NAME} in a file, in place or in a copy
//	exchanges COUNT            require that many tokens to have been issued
//	fault ENDPOINT STATUS [N]  make token, discovery or ingest answer STATUS, N times or for good
//	recover ENDPOINT           end the fault
//	revoke                     kill every token issued so far
//	noleaks FILE...            require that no token is in the files, which may be stdout or stderr
package script

import (
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/platform"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
)

// Sandbox is the world of one script.
type Sandbox struct {
	Databricks *databricks.Server
	// Identity and Setup are set by the platform command.
	Identity *platform.Identity
	Setup    databricks.Setup
	// Entra and App, and Setup's principal and policy, are set by the entra command.
	Entra *entra.Server
	App   *entra.PublicApp
	// Secrets list what noleaks looks for. Add any further stand-in's.
	Secrets []func() []string

	browsing bool
}

// Command is a script command. neg reports a leading "!".
type Command func(ts *testscript.TestScript, box *Sandbox, neg bool, args []string)

// Options say which scripts to run, and what a test package adds to them.
type Options struct {
	// Dir holds the .txtar files. The default is testdata.
	Dir string
	// Setup runs before each script, once its sandbox has started.
	Setup func(env *testscript.Env, box *Sandbox) error
	// Commands are added to the package's own.
	Commands map[string]Command
}

type sandboxKey struct{}

// Run runs each script as a parallel subtest.
func Run(t *testing.T, options Options) {
	t.Helper()
	binary, err := rig.CLIBinary()
	if err != nil {
		t.Fatal(err)
	}
	params := testscript.Params{
		Dir:                 options.Dir,
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){},
		Setup: func(env *testscript.Env) error {
			box, err := start(env, binary)
			if err != nil || options.Setup == nil {
				return err
			}
			return options.Setup(env, box)
		},
	}
	if params.Dir == "" {
		params.Dir = "testdata"
	}
	commands := builtins()
	maps.Copy(commands, options.Commands)
	for name, command := range commands {
		params.Cmds[name] = func(ts *testscript.TestScript, neg bool, args []string) {
			command(ts, ts.Value(sandboxKey{}).(*Sandbox), neg, args)
		}
	}
	testscript.Run(t, params)
}

func start(env *testscript.Env, binary string) (*Sandbox, error) {
	server := databricks.Start(databricks.Options{})
	env.Defer(server.Close)
	box := &Sandbox{Databricks: server, Secrets: []func() []string{server.Secrets}}
	env.Values[sandboxKey{}] = box

	home := filepath.Join(env.WorkDir, "home")
	configDir, cacheDir := userDirs(home)
	env.Vars = append(env.Vars, rig.Env(home,
		"PATH="+filepath.Dir(binary)+string(os.PathListSeparator)+env.Getenv("PATH"),
		"TMPDIR="+env.Getenv("TMPDIR"),
		// A socket that does not exist keeps scripts from the developer's own keyring.
		"DBUS_SESSION_BUS_ADDRESS=unix:path="+filepath.Join(home, "no-bus"),
		"BROWSER=none",
		"DBXAUTH="+binary,
		"HOST="+server.URL, "ACCOUNT_HOST="+server.Account.URL, "ZEROBUS_HOST="+server.Zerobus.URL,
		"ACCOUNT_ID="+databricks.AccountID, "WORKSPACE_ID="+databricks.WorkspaceID,
		"CONFIG="+filepath.Join(configDir, "dbxauth", "config.yaml"),
		"CACHE="+filepath.Join(cacheDir, "dbxauth"),
	)...)
	return box, os.MkdirAll(filepath.Join(configDir, "dbxauth"), 0o700)
}

// userDirs returns the config and cache folders of a program run with [rig.Env].
func userDirs(home string) (configDir, cacheDir string) {
	switch runtime.GOOS {
	case "windows":
		return filepath.Join(home, "AppData", "Roaming"), filepath.Join(home, "AppData", "Local")
	case "darwin":
		return filepath.Join(home, "Library", "Application Support"), filepath.Join(home, "Library", "Caches")
	default:
		return filepath.Join(home, ".config"), filepath.Join(home, ".cache")
	}
}
