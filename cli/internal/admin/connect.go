package admin

import (
	"cmp"
	"context"
	"io"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// Connector makes admin clients. A client looks for credentials at its first
// request.
type Connector struct {
	Config *config.Config
	Auth   *credential.Auth
	// DryRun and Notef are those of [Options].
	DryRun io.Writer
	Notef  func(format string, args ...any)
}

// Workspace returns a client for the workspace's APIs.
func (c Connector) Workspace() (*Client, error) {
	host, err := c.Config.Host()
	if err != nil {
		return nil, err
	}
	if host.IsAccountConsole() {
		return nil, exit.Errorf(exit.Usage, "%s is an account console, and this command needs a workspace: give its URL with --host", host.Name())
	}
	return c.connect(host, false)
}

// Account returns a client for the account's APIs. accountHost may be empty.
func (c Connector) Account(ctx context.Context, accountHost string) (*Client, error) {
	host, err := c.accountHost(ctx, accountHost)
	if err != nil {
		return nil, err
	}
	if host.AccountID, err = c.accountID(ctx, host); err != nil {
		return nil, err
	}
	return c.connect(host, true)
}

func (c Connector) connect(host databricks.Host, accountLevel bool) (*Client, error) {
	transport, err := c.Auth.Transport()
	if err != nil {
		return nil, err
	}
	credentials := c.Auth.Admin(host, accountLevel)
	return New(Options{
		Host: host, Transport: transport, Timeout: c.Config.AttemptTimeout(), DryRun: c.DryRun, Notef: c.Notef,
		Token: func(ctx context.Context) (Token, error) {
			secret, origin, err := credentials.Token(ctx)
			return Token{Secret: string(secret), Origin: origin}, err
		},
	}), nil
}

func (c Connector) accountHost(ctx context.Context, named string) (databricks.Host, error) {
	if named != "" {
		host, err := databricks.ParseHost(named)
		if err != nil {
			return host, exit.Errorf(exit.Usage, "--account-host %w", err)
		}
		return host, nil
	}
	host, err := c.Config.Host()
	if err != nil || host.IsAccountConsole() {
		return host, err
	}
	if console, known := config.AccountConsole(host); known {
		return console, nil
	}
	found, err := c.discover(ctx, host)
	// A unified host has the account's APIs, and so the account's token endpoint.
	if err != nil || databricks.IsAccountTokenURL(found.TokenURL) {
		return host, err
	}
	return host, exit.Errorf(exit.Usage, "the name %s does not show which cloud it is in: give the account console with --account-host, "+
		"such as https://accounts.cloud.databricks.com", host.Name())
}

func (c Connector) accountID(ctx context.Context, account databricks.Host) (string, error) {
	asked, err := c.Config.Host()
	if err != nil {
		asked = account
	}
	if id := cmp.Or(c.Config.AccountID, account.AccountID, asked.AccountID); id != "" {
		return id, nil
	}
	found, err := c.discover(ctx, asked)
	if err == nil && found.AccountID == "" {
		err = exit.Errorf(exit.Usage, "%s does not announce its account: give --account-id, which the account console shows under your name", asked.Name())
	}
	return found.AccountID, err
}

func (c Connector) discover(ctx context.Context, host databricks.Host) (exchange.Discovery, error) {
	cfg, err := c.Auth.ExchangeConfigAt(host)
	if err != nil {
		return exchange.Discovery{}, err
	}
	return exchange.Discover(ctx, cfg)
}
