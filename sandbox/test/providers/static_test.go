package providers_test

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kubernetes"
)

func TestFileFollowsTheKubeletsSymlinkSwap(t *testing.T) {
	volume, err := kubernetes.Mount(kubernetes.Options{Dir: t.TempDir(), Audience: "databricks"})
	require.NoError(t, err)
	t.Cleanup(volume.Close)
	w := newWorkload(t, providers.Config{}, providers.Settings{}, volume.Secrets, "DATABRICKS_OIDC_TOKEN_FILEPATH="+volume.Path)
	assert.Equal(t, kubernetes.Subject, w.gets(volume.Issuer, "").Subject)

	for range 3 {
		want, err := volume.Rotate()
		require.NoError(t, err)
		got, err := w.SubjectToken(t.Context(), "")
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

// spiffe-helper overwrites its file in place, so a reader can meet any prefix.
func TestFileKnowsEveryHalfWrittenToken(t *testing.T) {
	spire := issuer.Start(issuer.Options{})
	t.Cleanup(spire.Close)
	path := writeFile(t, "")
	w := newWorkload(t, providers.Config{File: providers.FileConfig{Path: path}}, providers.Settings{}, spire.Secrets)
	for _, algorithm := range []string{"RS256", "ES256"} {
		token := spire.Mint(issuer.Token{Subject: "spiffe://acme/collector", Algorithm: algorithm})
		for length := 1; length < len(token); length++ {
			require.NoError(t, os.WriteFile(path, []byte(token[:length]), 0o600))
			_ = w.fails("", transient, path, "half-written")
		}
		require.NoError(t, os.WriteFile(path, []byte(token), 0o600))
		w.gets(spire, "")
	}
}

func TestEachUnusableCITokenHasItsOwnMessage(t *testing.T) {
	// By the machine's clock, every one of these tokens has expired.
	clock := new(kit.Clock)
	clock.SetOffset(-10 * time.Minute)
	gitlab := issuer.Start(issuer.Options{Clock: clock})
	t.Cleanup(gitlab.Close)
	workspace := databricks.Start(databricks.Options{Clock: clock})
	t.Cleanup(workspace.Close)
	const subject = "project_path:acme/shop:ref_type:branch:ref:main"
	setup := workspace.Provision(gitlab, subject, "databricks")
	mint := func(algorithm string, lifetime time.Duration) string {
		return gitlab.Mint(issuer.Token{Subject: subject, Audience: []string{"databricks"}, Algorithm: algorithm, Lifetime: lifetime})
	}
	exchangeValue := func(value string) error {
		w := newWorkload(t, providers.Config{}, providers.Settings{}, gitlab.Secrets, "DATABRICKS_OIDC_TOKEN_ENV=CI_JWT", "CI_JWT="+value)
		source, err := exchange.New(exchange.Config{WorkspaceURL: workspace.URL, ClientID: setup.ClientID}, w.Provider)
		require.NoError(t, err)
		defer source.Close()
		_, err = source.Token(t.Context())
		return err
	}

	require.NoError(t, exchangeValue(mint("RS256", 5*time.Minute)))
	for value, message := range map[string]string{
		mint("RS256", -time.Minute):  "cannot be renewed",
		mint("ES384", time.Minute):   "only RS256 and ES256",
		"glpat-0123456789abcdefghij": "the variable CI_JWT is unusable: it is not a JWT",
	} {
		err := exchangeValue(value)
		require.ErrorContains(t, err, message)
		assert.Empty(t, rig.Leaks(err.Error(), []string{value}))
	}
}
