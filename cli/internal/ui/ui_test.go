package ui

import (
	"flag"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func shown(width int, write func(Screen)) string {
	var text strings.Builder
	write(Screen{out: &text, width: width})
	return text.String()
}

func TestWrappingKeepsEveryWordWholeAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching("[ ]{0,12}([a-zé`:]{1,30}[ \n]{1,3}){0,25}").Draw(t, "text")
		width := rapid.IntRange(20, 120).Draw(t, "width")
		wrapped := wrap(text, width)
		assert.Equal(t, strings.Fields(text), strings.Fields(wrapped))
		for line := range strings.SplitSeq(wrapped, "\n") {
			assert.True(t, columns(strings.TrimRight(line, " ")) <= width || len(strings.Fields(line)) == 1, "%q", line)
		}
	})
}

func TestTextHangsUnderItsColumn(t *testing.T) {
	for text, want := range map[string]string{
		"  -o, --output F   format of the result that is shown":      "  -o, --output F   format of the result\n                   that is shown",
		"\x1b[32mok\x1b[0m       table: one two three four five six": "\x1b[32mok\x1b[0m       table: one two three four five\n         six",
		"  Fix: to sign in again, run `dbxauth login --host H`":      "  Fix: to sign in again, run\n       `dbxauth login --host H`",
		"  --a-very-long-flag-name N   does one thing well":          "  --a-very-long-flag-name N\n      does one thing well",
		"         iss  https://a-rather-long.example.com/x":          "         iss\n     https://a-rather-long.example.com/x",
		"Do you want an alias for Claude Code as well? [y/N] ":       "Do you want an alias for Claude Code as\nwell? [y/N] ",
		"  id  0123456789012345678  (variable CLIENT_ID)":            "  id  0123456789012345678\n      (variable CLIENT_ID)",
		"to grant it, run it again with --grant-to NAME":             "to grant it, run it again with\n--grant-to NAME",
		"aud  ok  want  one two three four five six":                 "aud  ok  want  one two three four five\n               six",
	} {
		assert.Equal(t, want, wrap(text, 40))
	}
}

func TestAProblemLeadsWithItsCause(t *testing.T) {
	const line = "identity: aws: STS gave no token: AccessDenied: the role is not authorized: allow it sts:GetWebIdentityToken"
	problem := func(s Screen) { s.Problem("dbxauth: ", line) }
	assert.Equal(t, "dbxauth: "+line+"\n", shown(0, problem))
	assert.Equal(t, "dbxauth: identity: aws: STS gave no token:\n  AccessDenied: the role is not authorized\n  Fix: allow it sts:GetWebIdentityToken\n", shown(50, problem))
}

func TestARemarkMakesRoomForTheCause(t *testing.T) {
	assert.Equal(t, "dbxauth: the table is missing\n  (HTTP 401): no such table\n",
		shown(36, func(s Screen) { s.Problem("dbxauth: ", "the table is missing (HTTP 401): no such table") }))
}

func TestAnAddressMakesRoomForTheCause(t *testing.T) {
	const line = "exchange: the token endpoint at https://dbc-1234.cloud.databricks.com/oidc/v1/token answered HTTP 401: invalid_client. Fix: check the id"
	assert.Equal(t, "dbxauth: exchange: the token endpoint answered HTTP 401: invalid_client\n"+
		"  (at https://dbc-1234.cloud.databricks.com/oidc/v1/token)\n  Fix: check the id\n", shown(80, func(s Screen) { s.Problem("dbxauth: ", line) }))
}

func TestAFixIsAnOrderOrHasALabel(t *testing.T) {
	for line, want := range map[string]string{
		"no host is set: pass --host":                            "pass --host",
		"HTTP 503: try later. Fix: none is needed":               "none is needed",
		"not found: on GKE, give the account a role":             "on GKE, give the account a role",
		"x.yaml:3: setting is unknown: it has no meaning":        "",
		"cannot listen: address in use; choose another port":     "choose another port",
		"too wide: it admits all. Run the job in an environment": "Run the job in an environment",
		"the server said no. Try later: check the host":          "check the host",
		"aws.duration is 5s: it must be from 60s to 1h":          "it must be from 60s to 1h",
	} {
		_, fix := SplitFix(line)
		assert.Equal(t, want, fix, line)
	}
}

func TestHelpIsSetAnewOnlyOnATerminal(t *testing.T) {
	const help = "One two three four five six\nseven.\n\nExamples:\n  dbxauth login --host HOST --device-code    # over SSH\n"
	write := func(s Screen) { s.Help(help) }
	assert.Equal(t, help, shown(0, write))
	assert.Equal(t, "One two three four five six seven.\n\nExamples:\n  # over SSH\n  dbxauth login --host HOST \\\n      --device-code\n", shown(36, write))
}

func TestFlagsThatLeaveNoRoomAreAllStacked(t *testing.T) {
	const help = "Flags:\n  -h, --help             help\n      --long-name NAME   says what it is called\n"
	assert.Equal(t, "Flags:\n  -h, --help\n          help\n      --long-name NAME\n          says what it is called\n", shown(40, func(s Screen) { s.Help(help) }))
}
