package credential

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/providers"
)

// world is a workload and its token endpoint, in memory so that synctest can run
// their clock. The scripts in sandbox/test/cli meet the strict stand-in.
type world struct {
	cfg config.Config
	// apis answer by path.
	apis map[string]http.HandlerFunc

	mu       sync.Mutex
	fault    http.HandlerFunc
	attempts int
	issued   int
	warnings []string
}

func newWorld(t *testing.T) *world {
	t.Helper()
	home := t.TempDir()
	for _, name := range []string{"HOME", "USERPROFILE", "XDG_CONFIG_HOME", "APPDATA", "XDG_CACHE_HOME", "LOCALAPPDATA"} {
		t.Setenv(name, home)
	}
	encode := func(part string) string { return base64.RawURLEncoding.EncodeToString([]byte(part)) }
	t.Setenv("TEST_JWT", encode(`{"alg":"RS256"}`)+"."+encode(`{"sub":"job","exp":4000000000}`)+"."+encode("signature"))
	for _, name := range []string{
		"DBXAUTH_CONFIG", "DATABRICKS_CONFIG_FILE", "DATABRICKS_CONFIG_PROFILE", "DATABRICKS_ACCOUNT_ID",
		"DATABRICKS_HOST", "DATABRICKS_WORKSPACE_ID", "DATABRICKS_CLIENT_ID", "DATABRICKS_TOKEN", "DBXAUTH_PROVIDER",
	} {
		t.Setenv(name, "")
	}
	cfg, err := config.Load(config.Flags{Host: "dbc-1.example.com", ClientID: "client", Provider: providers.Env, Audience: "aud", Cache: config.CacheFile})
	require.NoError(t, err)
	cfg.Identity.Env.Name = "TEST_JWT"
	return &world{cfg: *cfg}
}

// run stands for one run of the CLI.
func (w *world) run() *Auth {
	a := New(&w.cfg, w)
	a.network = func() (*network, error) { return &network{transport: w}, nil }
	a.holdSignals = func(ctx context.Context) (context.Context, func()) { return ctx, func() {} }
	return a
}

// RoundTrip issues five-minute tokens named 1, 2 and so on, and has no discovery.
func (w *world) RoundTrip(req *http.Request) (*http.Response, error) {
	answer := httptest.NewRecorder()
	w.handler(req)(answer, req)
	if err := req.Context().Err(); err != nil {
		return nil, err
	}
	return answer.Result(), nil
}

func (w *world) handler(req *http.Request) http.HandlerFunc {
	w.mu.Lock()
	defer w.mu.Unlock()
	if api := w.apis[req.URL.Path]; api != nil {
		return api
	}
	if !strings.HasSuffix(req.URL.Path, "/token") {
		return http.NotFound
	}
	if w.attempts++; w.fault != nil {
		return w.fault
	}
	w.issued++
	body := fmt.Sprintf(`{"access_token":"%d","token_type":"Bearer","expires_in":300}`, w.issued)
	return func(answer http.ResponseWriter, _ *http.Request) {
		time.Sleep(exchangeTime)
		answer.Header().Set("Content-Type", "application/json")
		fmt.Fprint(answer, body)
	}
}

const exchangeTime = 100 * time.Millisecond

func (w *world) fail(fault http.HandlerFunc) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fault = fault
}

func status(code, retryAfter int) http.HandlerFunc {
	return func(answer http.ResponseWriter, _ *http.Request) {
		if retryAfter > 0 {
			answer.Header().Set("Retry-After", strconv.Itoa(retryAfter))
		}
		answer.WriteHeader(code)
	}
}

func silence(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() }

func (*world) Notef(string, ...any) {}

func (w *world) Warnf(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.warnings = append(w.warnings, fmt.Sprintf(format, args...))
}
