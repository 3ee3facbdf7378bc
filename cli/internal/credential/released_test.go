package credential

import (
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
)

// testdata/released/sign-in is what `dbxauth login` of the first release wrote, against
// the stand-ins. Later releases must find its sign-in and its token.
func TestTheFirstReleasesSignInOpensWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		dir, err := cache.Dir()
		require.NoError(t, err)
		require.NoError(t, os.CopyFS(dir, os.DirFS("../../../testdata/released/sign-in")))
		cfg, err := config.Load(config.Flags{Config: "../../../testdata/released/sign-in/config.yaml", Cache: config.CacheFile})
		require.NoError(t, err)
		w.cfg = *cfg

		session, err := entraLogin{w.run()}.Load(t.Context())
		require.NoError(t, err)
		assert.Equal(t, "dev@example.com", session.Username)
		assert.Contains(t, string(session.State), "RefreshToken")

		e, err := w.run().findEntry(t.Context(), Request{}.To)
		require.NoError(t, err)
		require.NotEmpty(t, e.token.Secret)
		time.Sleep(time.Until(e.token.Obtained))
		got, _ := w.token(t, Request{})
		assert.Equal(t, e.token.Secret, got)
	})
}
