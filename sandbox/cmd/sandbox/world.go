package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/sandbox/internal/job"
	"github.com/dbxauth/dbxauth/sandbox/internal/platform"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// terminalVariables are kept from the user's environment, beside those of [rig.Env].
var terminalVariables = []string{"TERM", "COLORTERM", "NO_COLOR", "LANG", "LC_ALL", "TZ", "USER"}

// endJobsOnExit keeps a collector in the background from outliving the stand-ins.
const endJobsOnExit = `trap 'kill $(jobs -p) 2>/dev/null || :' EXIT
unset BASH_ENV ENV PROMPT_COMMAND
`

// world is the running stand-ins, and the environment that leads to them.
type world struct {
	home       string
	databricks *databricks.Server
	identity   *platform.Identity
	env        []string
}

func startWorld(claude string) (*world, error) {
	cli, err := rig.CLIBinary()
	if err != nil {
		return nil, err
	}
	home, err := os.MkdirTemp("", "dbxauth-sandbox-")
	if err != nil {
		return nil, err
	}
	w := &world{home: home, databricks: databricks.Start(databricks.Options{})}
	bin := filepath.Join(home, "bin")
	if w.identity, err = platform.ECS.Start(platform.Options{Dir: home}); err == nil {
		err = linkPrograms(bin, claude)
	}
	startup := filepath.Join(home, "startup.sh")
	if err == nil {
		err = os.WriteFile(startup, []byte(endJobsOnExit), 0o600)
	}
	if err != nil {
		w.close()
		return nil, err
	}
	setup := w.provision()
	w.env = rig.Env(home, slices.Concat(w.identity.Env, job.Env(w.databricks.URL, setup), []string{
		"PATH=" + strings.Join([]string{bin, filepath.Dir(cli), os.Getenv("PATH")}, string(os.PathListSeparator)),
		"DATABRICKS_CLIENT_ID=" + setup.ClientID, "DATABRICKS_WAREHOUSE_ID=" + databricks.WarehouseID,
		"ACCOUNT_HOST=" + w.databricks.Account.URL + "/?account_id=" + databricks.AccountID,
		"QUEUE_DIRECTORY=" + filepath.Join(home, "queue"), "BROWSER=" + filepath.Join(bin, "browser"),
		// A script reads the first, an interactive sh the second, and an interactive bash the third.
		"BASH_ENV=" + startup, "ENV=" + startup, `PROMPT_COMMAND=. "$ENV"`,
		// The user's own keyring is left alone.
		"DBXAUTH_CACHE=file", `PS1=sandbox \$ `, "BASH_SILENCE_DEPRECATION_WARNING=1",
	})...)
	for _, name := range terminalVariables {
		if value, set := os.LookupEnv(name); set {
			w.env = append(w.env, name+"="+value)
		}
	}
	return w, nil
}

func (w *world) provision() databricks.Setup {
	server := w.databricks
	setup := server.Provision(w.identity.Issuer, w.identity.Subject, w.identity.Audience)
	apis := server.ServeAdmin()
	apis.AddSchema("main", "otel")
	server.AddUser("developers")
	server.Gateway().AddSystemModels("claude-opus-4-8", "claude-sonnet-4-5", "claude-haiku-4-5")
	admin := server.AddPrincipal(databricks.Principal{Name: "dev@example.com", Admin: true})
	server.SetBrowser(databricks.Browser{Person: admin})
	for _, table := range setup.Tables.All() {
		server.GrantIngest(admin.Name, table)
	}
	return setup
}

func linkPrograms(bin, claude string) error {
	self, selfErr := os.Executable()
	claude, claudeErr := filepath.Abs(claude)
	err := errors.Join(selfErr, claudeErr, os.Mkdir(bin, 0o700), os.Symlink(claude, filepath.Join(bin, "claude")))
	for name := range programs {
		err = errors.Join(err, os.Symlink(self, filepath.Join(bin, name)))
	}
	return err
}

func (w *world) close() {
	if w.identity != nil {
		w.identity.Close()
	}
	w.databricks.Close()
	_ = os.RemoveAll(w.home) // A leftover temporary folder does no harm.
}
