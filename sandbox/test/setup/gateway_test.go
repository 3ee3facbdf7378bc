package setup

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/script"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// gatewaySettings sets an endpoint's settings from a file, or prints them.
func gatewaySettings(ts *testscript.TestScript, a *account, args []string) {
	if len(args) > 1 {
		a.SetAIGateway(args[0], ts.ReadFile(args[1]))
	}
	fmt.Fprintln(ts.Stdout(), a.AIGateway(args[0]))
}

// setGatewayRules sets the mode, and with 404 hides services from callers who lack a grant.
func setGatewayRules(_ *testscript.TestScript, box *script.Sandbox, args []string) {
	modes := map[string]databricks.GatewayMode{"unenforced": databricks.GatewayUnenforced, "legacy": databricks.GatewayLegacy}
	box.Databricks.Gateway().SetRules(databricks.GatewayRules{Mode: modes[args[0]], DenyAs404: len(args) > 1})
}

// serviceConfig edits a model service from a file, or prints its config.
func serviceConfig(ts *testscript.TestScript, a *account, args []string) {
	if len(args) > 1 {
		ts.Check(a.server.Gateway().EditService(args[0], ts.ReadFile(args[1])))
	}
	fmt.Fprintln(ts.Stdout(), a.server.Gateway().ServiceConfig(args[0]))
}

// editMeanwhile edits a model service just before the next update arrives.
func editMeanwhile(ts *testscript.TestScript, a *account, args []string) {
	config := ts.ReadFile(args[1])
	a.BeforeUpdate(func() { _ = a.server.Gateway().EditService(args[0], config) }) // The script compares the result.
}

func printProviderKey(ts *testscript.TestScript, a *account, args []string) {
	fmt.Fprintln(ts.Stdout(), a.server.Gateway().ProviderKey(args[0]))
}

// ask sends a message as user@example.com, and prints the status of the answer.
func ask(ts *testscript.TestScript, a *account, args []string) {
	body := strings.NewReader(`{"model": "` + args[0] + `", "max_tokens": 1, "messages": [{}]}`)
	request, err := http.NewRequestWithContext(context.Background(), http.MethodPost, a.server.URL+databricks.AIGatewayPath+"/v1/messages", body)
	ts.Check(err)
	request.Header = http.Header{"X-Api-Key": {ts.Getenv("USER_TOKEN")}, "Anthropic-Version": {"2023-06-01"}, databricks.ProviderServiceHeader: args[1:]}
	response, err := a.server.Client().Do(request)
	ts.Check(err)
	ts.Check(response.Body.Close())
	fmt.Fprintln(ts.Stdout(), response.StatusCode)
}

// runWithOpenStdin runs dbxauth as the admin, with a standard input that never ends.
func runWithOpenStdin(ts *testscript.TestScript, box *script.Sandbox, args []string) {
	binary, err := rig.CLIBinary()
	ts.Check(err)
	stdin, writer, err := os.Pipe()
	ts.Check(err)
	defer stdin.Close()
	defer writer.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Env = rig.Env(ts.Getenv("WORK"), "DATABRICKS_HOST="+box.Databricks.URL, "DATABRICKS_TOKEN="+ts.Getenv("DATABRICKS_TOKEN"))
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, ts.Stdout(), ts.Stderr()
	ts.Check(cmd.Run())
}
