package credential

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnAdminsLongWaitRenewsItsToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t)
		t.Setenv("DATABRICKS_CLIENT_SECRET", "secret")
		host, err := w.cfg.Host()
		require.NoError(t, err)
		admin := w.run().Admin(host, false)
		for range 120 {
			time.Sleep(5 * time.Second)
			_, _, err := admin.Token(t.Context())
			require.NoError(t, err)
			require.Greater(t, time.Until(admin.current.Expiry), 30*time.Second)
		}
		assert.Equal(t, 3, w.issued)
	})
}
