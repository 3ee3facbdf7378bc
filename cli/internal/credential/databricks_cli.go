package credential

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// cliRivals are emptied for the CLI. Flags choose its login, and it refuses a
// variable that disagrees with them.
var cliRivals = []string{
	"DATABRICKS_CONFIG_PROFILE=", "DATABRICKS_HOST=", "DATABRICKS_AUTH_TYPE=",
	"DATABRICKS_TOKEN=", "DATABRICKS_CLIENT_ID=", "DATABRICKS_CLIENT_SECRET=",
}

// networkErrors are how a Go program reports a host that it cannot reach. The CLI
// exits 1 whatever went wrong.
var networkErrors = []string{"dial tcp", "i/o timeout", "connection reset", "TLS handshake timeout"}

// databricksCLI is the login of Databricks' own CLI, which keeps the tokens.
type databricksCLI struct {
	auth         *Auth
	host         databricks.Host
	accountLevel bool
}

// cliError is a run of the CLI that gave no token.
type cliError struct{ reason, fix string }

func (e cliError) Error() string { return e.reason + ": " + e.fix }

func (c databricksCLI) source(cfg exchange.Config, minLife time.Duration) (*exchange.Source, error) {
	return exchange.NewFromGrant(cfg, grantorFunc(func(ctx context.Context, request exchange.GrantRequest) (*oauth2.Token, error) {
		return c.grant(ctx, request, minLife)
	}))
}

func (c databricksCLI) identity() (string, error) { return hash(c.flags()...), nil }

func (c databricksCLI) grant(ctx context.Context, request exchange.GrantRequest, minLife time.Duration) (*oauth2.Token, error) {
	if request.Table != "" {
		return nil, noTableScope("the databricks CLI's login")
	}
	path, err := exec.LookPath("databricks")
	if err != nil {
		return nil, cliError{"the databricks CLI is not installed", "put it on PATH, or add --provider databricks_login and run `dbxauth login`"}
	}
	// The CLI takes no lock, and keeps all its logins in one store.
	unlock, err := c.auth.lockRenewal(ctx, "databricks-cli")
	if err != nil {
		return nil, err
	}
	defer unlock()
	token, err := c.run(ctx, path)
	if err != nil {
		return nil, err
	}
	unfit := token.AccessToken == request.Rejected.Secret() || minLife == forever
	if !unfit && token.AccessToken != request.Current.Secret() && (token.Expiry.IsZero() || time.Until(token.Expiry) >= minLife) {
		return token, nil
	}
	fresh, err := c.run(ctx, path, "--force-refresh")
	if err != nil && !unfit {
		return token, nil
	}
	return fresh, err
}

func (c databricksCLI) run(ctx context.Context, path string, more ...string) (*oauth2.Token, error) {
	ctx, cancel := c.auth.renewalContext(ctx)
	defer cancel()
	args := append(append([]string{"auth", "token"}, c.flags()...), more...)
	cmd := exec.CommandContext(ctx, path, args...) //nolint:gosec // No shell reads the arguments.
	cmd.Env = append(os.Environ(), cliRivals...)
	cmd.WaitDelay = time.Second
	output, err := cmd.Output()
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return nil, c.explain(ctx, err)
	}
	var answer struct {
		AccessToken string    `json:"access_token"`
		Expiry      time.Time `json:"expiry"`
	}
	if json.Unmarshal(output, &answer) != nil || answer.AccessToken == "" {
		return nil, cliError{"the databricks CLI printed no token", "upgrade it"}
	}
	return &oauth2.Token{AccessToken: answer.AccessToken, Expiry: answer.Expiry}, nil
}

func (c databricksCLI) explain(ctx context.Context, err error) error {
	reason := err.Error()
	if ended, ok := errors.AsType[*exec.ExitError](err); ok {
		reason = cmp.Or(strings.TrimSpace(string(ended.Stderr)), reason)
	}
	switch {
	case ctx.Err() != nil:
		return cliError{"the databricks CLI did not answer in time", "check that its keyring is unlocked, or raise timeout"}
	case slices.ContainsFunc(networkErrors, func(text string) bool { return strings.Contains(reason, text) }):
		return fault.Temporary(cliError{fmt.Sprintf("the databricks CLI cannot reach %s (%s)", c.host.Name(), safetext.Excerpt(reason)), "check the network, and any VPN or proxy"})
	case strings.Contains(reason, "unknown flag: --force-refresh"):
		return cliError{"this databricks CLI cannot replace its token", "upgrade it to v0.296.0 or later, or run `" + c.loginCommand() + "`"}
	}
	return cliError{fmt.Sprintf("the databricks CLI has no login (%s)", safetext.Excerpt(reason)), "run `" + c.loginCommand() + "`"}
}

func (c databricksCLI) loginCommand() string {
	return shellquote.POSIX(append([]string{"databricks", "auth", "login"}, c.flags()...))
}

func (c databricksCLI) flags() []string {
	switch profile := c.auth.cfg.Profile; {
	case databricks.SameHost(profile.Host, c.host.URL) && !profile.Ambiguous:
		return []string{"--profile", profile.Name}
	case c.accountLevel:
		return []string{"--host", c.host.URL, "--account-id", c.host.AccountID}
	}
	return []string{"--host", c.host.URL}
}
