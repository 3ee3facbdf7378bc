package configs_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
)

// guide is the path of a deployment's page.
type guide string

// block returns the first shell block that has the given words.
func (g guide) block(t *testing.T, words string) string {
	t.Helper()
	for _, match := range fence.FindAllStringSubmatch(read(t, string(g)), -1) {
		if match[2] == "sh" && strings.Contains(match[3], words) {
			return match[3]
		}
	}
	t.Fatalf("%s has no shell block with %q", g, words)
	return ""
}

// shell runs a script in which dbxauth is the real binary, and returns its output.
func shell(t *testing.T, script string, env ...string) string {
	t.Helper()
	cli, err := rig.CLIBinary()
	require.NoError(t, err)
	home := t.TempDir()
	command := exec.CommandContext(t.Context(), "bash", "-euc", `ln -s "$CLI" dbxauth; PATH=$PWD:$PATH`+"\n"+script)
	command.Dir, command.Env = home, rig.Env(home, slices.Concat(env, []string{"CLI=" + cli})...)
	var stderr strings.Builder
	command.Stderr = &stderr
	output, err := command.Output()
	require.NoError(t, err, "%s%s", output, &stderr)
	return string(output)
}

var accountConsole = regexp.MustCompile(`https://accounts\.\S+`)

// browser follows the sign-in page's redirects, as a person who is signed in does.
const browser = `#!/bin/sh
exec curl --silent --location --cacert "$SSL_CERT_FILE" "$1"
`

// setUpDatabricks runs the guide's commands for the policy and the tables, in an
// account that has only what the guide has its reader make by hand. cloudCLI
// defines the shell functions that stand in for the cloud's commands.
func (g guide) setUpDatabricks(t *testing.T, c container, from *issuer.Issuer, cloudCLI string) (*databricks.Server, databricks.Setup) {
	t.Helper()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip(err)
	}
	workspace := databricks.Start(databricks.Options{TLS: true})
	t.Cleanup(workspace.Close)
	workspace.Trust(from)
	workspace.ServeAdmin().AddSchema("main", "otel")
	principal := workspace.AddServicePrincipal("otel-collector")
	admin := workspace.AddPrincipal(databricks.Principal{Name: "admin@example.com", Admin: true})
	workspace.SetBrowser(databricks.Browser{Person: admin})

	opener := filepath.Join(t.TempDir(), "browser")
	require.NoError(t, os.WriteFile(opener, []byte(browser), 0o700))
	shell(t, strings.Join([]string{
		g.block(t, "export DATABRICKS_HOST="),
		"DATABRICKS_HOST=" + workspace.URL,
		"DATABRICKS_SP_CLIENT_ID=" + principal.Name,
		"DATABRICKS_ACCOUNT_ID=" + databricks.AccountID,
		// A loopback workspace does not tell which cloud's console is its own.
		`dbxauth() { if [ "$1" = policy ]; then set -- "$@" --account-host ` + workspace.Account.URL + `; fi; command dbxauth "$@"; }`,
		cloudCLI,
		accountConsole.ReplaceAllString(g.block(t, "dbxauth policy create"), workspace.Account.URL),
	}, "\n"), "BROWSER="+opener, trust(t, workspace))

	return workspace, databricks.Setup{ClientID: principal.Name, Tables: databricks.Tables{
		Traces: c.env["DATABRICKS_TRACES_TABLE"], Logs: c.env["DATABRICKS_LOGS_TABLE"], Metrics: c.env["DATABRICKS_METRICS_TABLE"],
	}}
}

// sendFirstRow sends the guide's log record, and looks for it where the guide does.
func (g guide) sendFirstRow(t *testing.T, collector *rig.Collector, workspace *databricks.Server, logs string) {
	t.Helper()
	assert.Contains(t, read(t, string(g)), " FROM "+logs+" ")
	before := workspace.Rows(logs)
	record := shell(t, `output() { :; }; curl() { printf %s "${@: -1}"; }`+"\n"+g.block(t, "curl "))
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+collector.HTTPAddr+"/v1/logs", strings.NewReader(record))
	require.NoError(t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, http.StatusOK, response.StatusCode)
	await(t, collector, "the first row", func() bool { return workspace.Rows(logs) > before })
}
