package credential

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/providers/azure"
)

type keyInputs struct {
	config.Config
	identity string
	to       exchange.Destination
}

func keyAfter(t *testing.T, change func(*keyInputs)) string {
	t.Helper()
	in := keyInputs{Config: config.Config{WorkspaceURL: "a.example.com", ClientID: "ab", Scopes: []string{"sql", "files"}}, identity: "me"}
	change(&in)
	key, err := New(&in.Config, nil).entryKey(in.identity, in.to)
	require.NoError(t, err)
	return key
}

func TestWhateverChangesTheTokenChangesItsKey(t *testing.T) {
	seen := map[string]string{}
	for name, change := range map[string]func(*keyInputs){
		"nothing":            func(*keyInputs) {},
		"host":               func(in *keyInputs) { in.WorkspaceURL = "b.example.com" },
		"account":            func(in *keyInputs) { in.AccountID = "1" },
		"account in the URL": func(in *keyInputs) { in.WorkspaceURL += "?a=2" },
		"workspace":          func(in *keyInputs) { in.WorkspaceID = "1" },
		"workspace in a URL": func(in *keyInputs) { in.WorkspaceURL += "?o=2" },
		"client id":          func(in *keyInputs) { in.ClientID = "1" },
		"audience":           func(in *keyInputs) { in.Audience = "1" },
		"where a part ends":  func(in *keyInputs) { in.ClientID, in.Audience = "a", "b" },
		"scopes":             func(in *keyInputs) { in.Scopes = []string{"sql"} },
		"table":              func(in *keyInputs) { in.to.Table = "a.b.c" },
		"Zerobus host":       func(in *keyInputs) { in.to = exchange.Destination{Table: "a.b.c", Host: "1.zerobus.example.com"} },
		"identity":           func(in *keyInputs) { in.identity = "you" },
	} {
		key := keyAfter(t, change)
		assert.Empty(t, seen[key], "shares a key with "+name)
		seen[key] = name
	}
}

func TestAnotherSpellingKeepsTheKey(t *testing.T) {
	assert.Equal(t, keyAfter(t, func(*keyInputs) {}), keyAfter(t, func(in *keyInputs) {
		in.WorkspaceURL, in.Scopes, in.Timeout = "https://A.example.com:443/explore", []string{"files", "sql"}, time.Second
	}))
}

func TestARenewalUnderWayUndoesNoLogoutOrLogin(t *testing.T) {
	for name, successor := range map[string]string{"logout": "", "login": "second"} {
		w := newWorld(t)
		w.cfg.Identity = providers.Config{Provider: providers.AzureLogin, Azure: providers.AzureConfig{TenantID: "contoso.com", ClientID: "app"}}
		a := w.run()
		disk, id, err := a.store(entraLogin{a}).open()
		require.NoError(t, err)
		signIn := func(account string) {
			require.NoError(t, disk.Update(t.Context(), func(c cache.Contents) { c.SignIns[id] = cache.SignIn{AccountID: account} }))
		}
		signIn("first")
		e, err := a.findEntry(t.Context(), exchange.Destination{})
		require.NoError(t, err)

		require.NoError(t, a.Logout(t.Context()))
		if successor != "" {
			signIn(successor)
		}
		entraLogin{a}.Renewed(t.Context(), azure.Session{AccountID: "first"})
		require.NoError(t, e.store(t.Context(), cache.Token{Obtained: time.Now(), UsableUntil: time.Now().Add(time.Hour)}))

		contents, err := disk.Read(t.Context())
		require.NoError(t, err)
		assert.Equal(t, successor, contents.SignIns[id].AccountID, name)
		assert.Empty(t, contents.Tokens, name)
	}
}

func TestASecretFilesContentIsInItsKey(t *testing.T) {
	secret := clientSecret{file: filepath.Join(t.TempDir(), "secret")}
	seen := map[string]bool{}
	// The grant reports an unusable file, so the key does not report it again.
	for _, content := range []string{"old", "rotated", "rotated", strings.Repeat("x", 1<<17)} {
		require.NoError(t, os.WriteFile(secret.file, []byte(content), 0o600))
		identity, err := secret.identity()
		require.NoError(t, err)
		seen[identity] = true
	}
	assert.Len(t, seen, 3)
}

func TestSeveralSignInsAreListedAsTheyCanBeTyped(t *testing.T) {
	w, login := newPersonsWorld(t)
	disk, _, err := login.auth.store(login).open()
	require.NoError(t, err)
	require.NoError(t, disk.Update(t.Context(), func(c cache.Contents) {
		for _, login.host = range []databricks.Host{{URL: "https://a.example.com"}, {URL: "https://b.example.com", AccountID: "1", WorkspaceID: "2"}} {
			id, _ := login.identity()
			c.SignIns[id] = cache.SignIn{AccountID: "me", Host: login.address()}
		}
	}))
	w.cfg.WorkspaceURL = ""
	w.run().AssumeHost(t.Context())
	_, err = w.cfg.Host()
	require.ErrorContains(t, err, ";\n  or choose one of the sign-ins with --host: https://a.example.com, 'https://b.example.com?a=1&w=2'")
}
