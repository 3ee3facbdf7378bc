//go:build unix

package credential

import (
	"fmt"
	"net/http"
	"net/http/httptrace"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestASignalWaitsForTheNewRefreshTokenToBeStored(t *testing.T) {
	const cacheVariable = "TEST_SIGNALLED_CACHE"
	if home := os.Getenv(cacheVariable); home != "" {
		renewUnderSignal(t, home)
		return
	}
	w, login := newPersonsWorld(t)
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), cacheVariable+"="+os.Getenv("HOME"), "TMPDIR="+t.TempDir())
	require.EqualError(t, child.Run(), "signal: terminated")

	_, state, err := login.load(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "next", state.RefreshToken)
	got, _ := w.token(t, Request{})
	assert.Equal(t, "second", got)
}

// renewUnderSignal is a process that gets SIGTERM once the server has taken its refresh token.
func renewUnderSignal(t *testing.T, home string) {
	t.Helper()
	w, _ := newPersonsWorld(t)
	t.Setenv("HOME", home)
	t.Setenv("XDG_CACHE_HOME", home)
	a := w.run()
	a.holdSignals = holdSignals
	w.fail(func(answer http.ResponseWriter, req *http.Request) {
		httptrace.ContextClientTrace(req.Context()).GotConn(httptrace.GotConnInfo{})
		raise(syscall.SIGTERM)
		time.Sleep(exchangeTime)
		answer.Header().Set("Content-Type", "application/json")
		fmt.Fprint(answer, `{"access_token":"second","refresh_token":"next","expires_in":3600}`)
	})
	_, _ = a.Token(t.Context(), Request{Force: true})
	time.Sleep(time.Minute) // The signal ends it.
}
