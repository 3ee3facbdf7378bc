// Package cli_test runs the CLI's core commands, as built, against the sandbox.
package cli_test

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/script"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

func TestScripts(t *testing.T) {
	script.Run(t, script.Options{Setup: findShippedConfigs, Commands: map[string]script.Command{
		"accepted":  script.Plain("FILE", accepted),
		"lifetime":  script.Plain("FILE MOST_SECONDS", lifetime),
		"countdown": script.Plain("EARLIER_FILE LATER_FILE", countdown),
		"json":      script.Plain("FILE", validJSON),
		"requests":  script.Plain("save|same", requests),
		"hanging":   script.Plain("", hanging),
		"sandbox":   script.Plain("CHANGE [ARG...]", changeSandbox),
		"grants":    script.Plain("[TYPE...]", grants),
		"damage":    script.Plain("HOW FILE", damage),
		"keyring":   script.Plain("hanging|empty-bus|gnome", startKeyring),
		"utf16":     script.Plain("FILE", saveAsWindows),
	}})
}

func findShippedConfigs(env *testscript.Env, _ *script.Sandbox) error {
	dir, err := rig.ShippedConfig("")
	env.Setenv("SHIPPED", dir)
	return err
}

type printedToken struct {
	Token     string    `json:"token"`
	ExpiresIn int       `json:"expires_in"`
	Expiry    time.Time `json:"expiry"`
}

// readToken takes the bare and the JSON form.
func readToken(ts *testscript.TestScript, file string) (printed printedToken) {
	text := ts.ReadFile(file)
	if !strings.HasPrefix(text, "{") {
		return printedToken{Token: strings.TrimSuffix(text, "\n")}
	}
	ts.Check(json.Unmarshal([]byte(text), &printed))
	return printed
}

// accepted requires that the workspace takes the token in a file.
func accepted(ts *testscript.TestScript, box *script.Sandbox, args []string) {
	req := &http.Request{Header: http.Header{"Authorization": {"Bearer " + readToken(ts, args[0]).Token}}}
	if _, rejection := box.Databricks.Caller(req, databricks.InvalidToken403); rejection != nil {
		ts.Fatalf("the workspace rejects the token: %s", rejection.Body)
	}
}

// lifetime requires that expires_in is at most a bound, not far below it, and agrees with expiry.
func lifetime(ts *testscript.TestScript, _ *script.Sandbox, args []string) {
	const slack = 60 // For a loaded machine.
	printed, most := readToken(ts, args[0]), script.Number(ts, args[1])
	left := int(time.Until(printed.Expiry).Seconds())
	if printed.ExpiresIn > most || printed.ExpiresIn < most-slack || left > printed.ExpiresIn || left < printed.ExpiresIn-slack {
		ts.Fatalf("expires_in is %d and expiry is in %d s, want up to %d", printed.ExpiresIn, left, most)
	}
}

func countdown(ts *testscript.TestScript, _ *script.Sandbox, args []string) {
	earlier, later := readToken(ts, args[0]), readToken(ts, args[1])
	if earlier.Token != later.Token || !earlier.Expiry.Equal(later.Expiry) || later.ExpiresIn >= earlier.ExpiresIn {
		ts.Fatalf("want one token, with expires_in falling; it went from %d to %d", earlier.ExpiresIn, later.ExpiresIn)
	}
}

func validJSON(ts *testscript.TestScript, _ *script.Sandbox, args []string) {
	if !json.Valid([]byte(ts.ReadFile(args[0]))) {
		ts.Fatalf("%s is not one JSON value", args[0])
	}
}

// requests notes how many requests Databricks and Entra have had, or requires that there are no more.
func requests(ts *testscript.TestScript, box *script.Sandbox, args []string) {
	count := box.Databricks.Discovery.Requests() + box.Databricks.Token.Requests()
	if box.Entra != nil {
		count += box.Entra.Discovery.Requests() + box.Entra.Token.Requests()
	}
	if box.Identity != nil {
		count += len(box.Identity.Secrets())
	}
	if args[0] == "save" {
		ts.Setenv("REQUESTS", strconv.Itoa(count))
	} else if before := script.Number(ts, ts.Getenv("REQUESTS")); count != before {
		ts.Fatalf("%d requests were made", count-before)
	}
}

// hanging waits until a request is stuck in discovery.
func hanging(ts *testscript.TestScript, box *script.Sandbox, _ []string) {
	await(ts, func() bool { return box.Databricks.Discovery.Delayed() > 0 })
}

func await(ts *testscript.TestScript, done func() bool) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	ts.Check(rig.Until(ctx, done))
}

func grants(ts *testscript.TestScript, box *script.Sandbox, args []string) {
	if got := box.App.Grants(); !slices.Equal(got, args) {
		ts.Fatalf("Entra's grants were %q", got)
	}
}

func changeSandbox(ts *testscript.TestScript, box *script.Sandbox, args []string) {
	server, principal := box.Databricks, box.Setup.Principal
	switch change, arg := args[0], strings.Join(args[1:], " "); change {
	case "overstate-expiry":
		server.SetTokenRules(databricks.TokenRules{ExpiresIn: time.Hour, Opaque: true})
	case "retry-after":
		server.Token.Fail(kit.Fault{Status: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {arg}}})
	case "hang-once":
		server.Discovery.Fail(kit.Fault{Delay: time.Hour, Times: 1})
	case "hostile-error":
		server.Token.Fail(kit.Answer(http.StatusBadRequest, "application/json",
			`{"error":"invalid_grant","error_description":"\u001b[31mred\u001b]0;title\u0007\n##[error]injected"}`))
	case "personal-token":
		ts.Setenv(arg, server.AddPersonalToken(server.AddUser("owner@example.com")))
	case "remove-policy":
		server.RemovePolicy(box.Setup.Policy)
	case "remove-table":
		server.RemoveTable(arg)
	case "remove-grant":
		server.RemoveGrant(principal.Name, arg, "MODIFY")
	case "endpoints":
		server.Gateway().AddEndpoint(databricks.GatewayEndpoint{Name: "open"})
		server.Gateway().AddEndpoint(databricks.GatewayEndpoint{Name: "private", CanQuery: []string{"someone-else"}})
		server.Gateway().AddEndpoint(databricks.GatewayEndpoint{Name: "busy", RateLimited: true})
	case "switch-person":
		server.AddUser(arg)
		box.App.SetRules(func(rules *entra.UserRules) { rules.Username = arg })
	case "unassign-person":
		box.App.SetRules(func(rules *entra.UserRules) { rules.Unassigned = true })
	case "omit-id-token":
		box.App.SetRules(func(rules *entra.UserRules) { rules.RenewWithoutIDToken = true })
	case "revoke-sessions":
		box.App.RevokeSessions()
	case "entra-outage":
		box.Entra.Token.Fail(kit.Fault{Status: http.StatusServiceUnavailable, Times: script.Number(ts, arg)})
	case "entra-garbled":
		box.Entra.Token.Fail(kit.Answer(http.StatusOK, "application/json", `{"access_token":"a-secret-that-must-stay-hidden","expires_in":[}`))
	default:
		changeCredentials(ts, box, change, arg)
	}
}

func changeCredentials(ts *testscript.TestScript, box *script.Sandbox, change, arg string) {
	switch server := box.Databricks; change {
	case "secret":
		principal := server.AddServicePrincipal("with-a-secret")
		server.ProvisionTables(principal.Name)
		script.Setenv(ts, "CLIENT="+principal.Name, "SECRET="+server.AddClientSecret(principal))
	case "short-tokens":
		server.SetTokenRules(databricks.TokenRules{MaxLifetime: 4 * time.Second})
	case "end-sign-ins":
		server.EndSignIns()
	case "application":
		server.SetBrowser(databricks.Browser{Person: box.Setup.Principal, ClientID: arg})
	case "deny-consent":
		server.SetBrowser(databricks.Browser{})
	case "no-reuse":
		if reuses := server.RefreshTokenReuses(); reuses > 0 {
			ts.Fatalf("%d refresh tokens were sent twice", reuses)
		}
	case "last-scope":
		if issued := server.Issued(); issued[len(issued)-1].Form.Get("scope") != arg {
			ts.Fatalf("the scope was %q", issued[len(issued)-1].Form.Get("scope"))
		}
	default:
		ts.Fatalf("unknown change %q", change)
	}
}

func damage(ts *testscript.TestScript, _ *script.Sandbox, args []string) {
	data := []byte(ts.ReadFile(args[1]))
	switch args[0] {
	case "cut":
		data = data[:len(data)/2]
	case "flip":
		data[len(data)-1] ^= 1
	case "empty":
		data = nil
	default:
		ts.Fatalf("choose cut, flip or empty")
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), data, 0o600))
}

// saveAsWindows rewrites a file as PowerShell's > does: UTF-16 with a mark, and CRLF.
func saveAsWindows(ts *testscript.TestScript, _ *script.Sandbox, args []string) {
	units := utf16.Encode([]rune("\uFEFF" + strings.ReplaceAll(ts.ReadFile(args[0]), "\n", "\r\n")))
	data, err := binary.Append(nil, binary.LittleEndian, units)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o600))
}
