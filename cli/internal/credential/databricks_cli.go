package credential

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// databricksCLI is the login of Databricks' own CLI.
type databricksCLI struct {
	auth         *Auth
	host         databricks.Host
	accountLevel bool
}

func (c databricksCLI) source(cfg exchange.Config) (*exchange.Source, error) {
	return exchange.NewFromGrant(cfg, c)
}

func (c databricksCLI) identity() (string, error) { return hash(c.flags()...), nil }

// Grant implements [exchange.Grantor].
func (c databricksCLI) Grant(ctx context.Context, _ exchange.GrantRequest) (*oauth2.Token, error) {
	path, err := exec.LookPath("databricks")
	if err != nil {
		return nil, errors.New("the databricks CLI is not installed")
	}
	ctx, cancel := context.WithTimeout(ctx, c.auth.cfg.AttemptTimeout())
	defer cancel()
	cmd := exec.CommandContext(ctx, path, append([]string{"auth", "token"}, c.flags()...)...) //nolint:gosec // No shell reads the arguments.
	// The flags choose the login, and the CLI refuses a profile that disagrees with them.
	cmd.Env = append(os.Environ(), "DATABRICKS_CONFIG_PROFILE=")
	cmd.WaitDelay = time.Second
	output, err := cmd.Output()
	if err != nil {
		reason := err.Error()
		if ended, ok := errors.AsType[*exec.ExitError](err); ok {
			reason = cmp.Or(strings.TrimSpace(string(ended.Stderr)), reason)
		}
		return nil, fmt.Errorf("the databricks CLI has no login (%s)", safetext.Excerpt(reason))
	}
	var answer struct {
		AccessToken string    `json:"access_token"`
		Expiry      time.Time `json:"expiry"`
	}
	if json.Unmarshal(output, &answer) != nil || answer.AccessToken == "" {
		return nil, errors.New("the databricks CLI printed no token (it may need an upgrade)")
	}
	return &oauth2.Token{AccessToken: answer.AccessToken, Expiry: answer.Expiry}, nil
}

func (c databricksCLI) flags() []string {
	host := c.host
	switch profile := c.auth.cfg.Profile; {
	case databricks.SameHost(profile.Host, host.URL):
		return []string{"--profile", profile.Name}
	case c.accountLevel:
		return []string{"--host", host.URL, "--account-id", host.AccountID}
	}
	return []string{"--host", host.URL}
}

// cliReason is what the CLI's failure says, without the stage that a source adds.
func cliReason(err error) string {
	if failure, ok := errors.AsType[*exchange.Error](err); ok && failure.Err != nil {
		err = failure.Err
	}
	return err.Error()
}
