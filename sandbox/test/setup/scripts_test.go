package setup

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/script"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

// account is what a script has besides its sandbox.
type account struct {
	*databricks.Admin
	server *databricks.Server
	idp    *issuer.Issuer
	// shown counts the calls that the calls command has printed.
	shown int
}

type accountKey struct{}

// TestScripts starts each script as the admin of an account that has one service
// principal, SP, and can reach the issuer IDP, whose keys are in jwks.json.
func TestScripts(t *testing.T) {
	t.Parallel()
	script.Run(t, script.Options{Setup: openAccount, Commands: map[string]script.Command{
		"mint":       onAccount("FILE [TOKEN_JSON]", mint),
		"rules":      onAccount("RULES_JSON", setRules),
		"adminfault": onAccount("STATUS TIMES [BODY]", failAdmin),
		"calls":      onAccount("", printCalls),
		"policies":   onAccount("OWNER COUNT", addPolicies),
		"schema":     onAccount("CATALOG SCHEMA", func(_ *testscript.TestScript, a *account, args []string) { a.AddSchema(args[0], args[1]) }),
		"sql":        onAccount("FILE", func(ts *testscript.TestScript, a *account, args []string) { ts.Check(a.RunSQL(ts.ReadFile(args[0]))) }),
		"catalog":    onAccount("", printCatalog),
		"secret": onAccount("SCOPE KEY", func(ts *testscript.TestScript, a *account, args []string) {
			fmt.Fprintln(ts.Stdout(), a.Secret(args[0], args[1]))
		}),
		"settings":    onAccount("ENDPOINT [FILE]", gatewaySettings),
		"workspace":   script.Plain("enforced|unenforced|legacy [404]", setGatewayRules),
		"service":     onAccount("NAME [FILE]", serviceConfig),
		"meanwhile":   onAccount("NAME FILE", editMeanwhile),
		"providerkey": onAccount("NAME", printProviderKey),
		"ask":         onAccount("MODEL [PROVIDER_SERVICE]", ask),
		"openstdin":   script.Plain("ARG...", runWithOpenStdin),
	}})
}

func openAccount(env *testscript.Env, box *script.Sandbox) error {
	server := box.Databricks
	idp := issuer.Start(issuer.Options{Name: "https://idp.example.com"})
	env.Defer(idp.Close)
	server.Trust(idp)
	box.Secrets = append(box.Secrets, idp.Secrets)
	env.Values[accountKey{}] = &account{Admin: server.ServeAdmin(), server: server, idp: idp}

	server.Gateway().AddSystemModels("claude-sonnet-4-5", "claude-opus-4-8")

	addAdmin := func(name string) databricks.Principal {
		return server.AddPrincipal(databricks.Principal{Name: name, Admin: true})
	}
	workload := server.AddServicePrincipal("collector")
	robot := server.AddPrincipal(databricks.Principal{Name: kit.UUID(), Service: true, Admin: true})
	env.Vars = append(env.Vars,
		"DATABRICKS_HOST="+server.URL,
		"DATABRICKS_TOKEN="+server.AddPersonalToken(addAdmin("admin@example.com")),
		"PROFILE_TOKEN="+server.AddPersonalToken(addAdmin("profile@example.com")),
		"CLI_TOKEN="+server.AddPersonalToken(addAdmin("cli@example.com")),
		"USER_TOKEN="+server.AddPersonalToken(server.AddUser("user@example.com")),
		"ROBOT="+robot.Name, "ROBOT_SECRET="+server.AddClientSecret(robot),
		"SP="+workload.Name, "SP_NUMBER="+strconv.FormatInt(workload.ID, 10),
		"AT=--account-host="+server.Account.URL,
		"IDP="+idp.Name, "WAREHOUSE="+databricks.WarehouseID,
	)
	published := kit.Serve(nil, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, idp.JWKS()) }))
	env.Defer(published.Close)
	env.Setenv("JWKS_URI", published.URL)
	return os.WriteFile(filepath.Join(env.WorkDir, "jwks.json"), []byte(idp.JWKS()), 0o600)
}

func onAccount(usage string, run func(*testscript.TestScript, *account, []string)) script.Command {
	return script.Plain(usage, func(ts *testscript.TestScript, _ *script.Sandbox, args []string) {
		run(ts, ts.Value(accountKey{}).(*account), args)
	})
}

func mint(ts *testscript.TestScript, a *account, args []string) {
	token := issuer.Token{Subject: "job:deploy", Audience: []string{"databricks"}, Lifetime: time.Hour}
	if len(args) > 1 {
		ts.Check(json.Unmarshal([]byte(args[1]), &token))
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(a.idp.Mint(token)+"\n"), 0o600))
}

func setRules(ts *testscript.TestScript, a *account, args []string) {
	var rules databricks.AdminRules
	ts.Check(json.Unmarshal([]byte(args[0]), &rules))
	a.SetRules(rules)
}

func failAdmin(ts *testscript.TestScript, a *account, args []string) {
	fault := kit.Answer(script.Number(ts, args[0]), "application/json", strings.Join(args[2:], ""))
	fault.Times = script.Number(ts, args[1])
	fault.Header.Set("Retry-After", "1")
	fault.Header.Set("Location", a.server.URL+"/api/2.0/secrets/scopes/list")
	a.Fail(fault)
}

// printCalls prints the admin calls made since it last did.
func printCalls(ts *testscript.TestScript, a *account, _ []string) {
	calls := a.Calls()
	fmt.Fprintln(ts.Stdout(), len(calls)-a.shown, "calls")
	for _, call := range calls[a.shown:] {
		fmt.Fprintln(ts.Stdout(), call.Method, call.URI, "as", call.Caller.Name)
	}
	a.shown = len(calls)
}

func addPolicies(ts *testscript.TestScript, a *account, args []string) {
	owner, _ := a.server.Principal(args[0])
	for i := range script.Number(ts, args[1]) {
		name := "old-" + strconv.Itoa(i)
		a.server.AddPolicy(databricks.Policy{ID: name, ServicePrincipalID: owner.ID, Issuer: a.idp.Name, Subject: name})
	}
}

// printCatalog prints each table with the privileges that SP has for it.
func printCatalog(ts *testscript.TestScript, a *account, _ []string) {
	fmt.Fprintln(ts.Stdout(), len(a.server.TableNames()), "tables", a.StatementStates())
	for _, table := range a.server.TableNames() {
		parts := strings.Split(table, ".")
		objects := []string{parts[0], parts[0] + "." + parts[1], table, table}
		line := []string{table}
		for i, privilege := range []string{"USE CATALOG", "USE SCHEMA", "SELECT", "MODIFY"} {
			if a.server.HasGrant(ts.Getenv("SP"), objects[i], privilege) {
				line = append(line, privilege)
			}
		}
		fmt.Fprintln(ts.Stdout(), strings.Join(line, ", "))
	}
}
