//go:build clients && unix

package clients

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func TestClaudeNeedsOnlyAHost(t *testing.T) {
	t.Parallel()
	w := newClaudeWorld(t, "")
	person := w.db.AddUser("dev@example.com")
	w.db.SetBrowser(databricks.Browser{Person: person})
	browser := w.write("browser", "#!/usr/bin/env node\nfetch(process.argv[2])\n")
	// A socket that does not exist keeps the sign-in out of the developer's keyring.
	w.config, w.env = "", []string{"BROWSER=" + browser, "DBUS_SESSION_BUS_ADDRESS=unix:path=" + w.home + "/no-bus"}

	message, _ := w.ask("--host", w.db.URL)
	assert.Equal(t, person.Name, message.Caller.Name)

	w.env = append(w.env, "BROWSER=none")
	w.db.RevokeTokens(databricks.InvalidToken400)
	message, stderr := w.ask("--host", w.db.URL, "--model", "opus")
	assert.Equal(t, claudeOpus, message.Model)
	assert.NotContains(t, stderr, "authorize", "the sign-in outlives its token")
	assert.Zero(t, w.db.RefreshTokenReuses())

	w.env = append(w.env, "BROWSER="+browser)
	w.db.EndSignIns()
	w.db.RevokeTokens(databricks.InvalidToken400)
	_, stderr = w.ask("--host", w.db.URL)
	assert.Contains(t, stderr, "authorize", "a sign-in that ended with its token starts again")
}
