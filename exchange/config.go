package exchange

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

const (
	defaultScope        = "all-apis"
	defaultExpiryBuffer = 5 * time.Minute
	defaultTimeout      = 30 * time.Second
)

// A SubjectTokenProvider supplies the JWT that is exchanged.
//
// It returns the freshest JWT it can get, and neither caches nor retries: the
// [Source] does both. It marks a transient error with the method
// Temporary() bool.
//
// A provider may also have the method DefaultAudience() string, which applies
// when [Config.Audience] is empty. One whose JWT is issued in advance should
// have IgnoresAudience() bool, so that no audience is discovered for it.
type SubjectTokenProvider interface {
	SubjectToken(ctx context.Context, audience string) (string, error)
}

// Config says where and as whom to exchange. Only WorkspaceURL is required.
// Errors call each field by its key in the collector's and the CLI's files.
type Config struct {
	// WorkspaceURL (workspace_url) is a workspace, account or unified host, in
	// any form that a browser shows.
	WorkspaceURL string
	// ClientID (sp_client_id) is the service principal's application id. Leave
	// it empty to use an account-wide federation policy.
	ClientID string
	// AccountID (account_id) is needed on account and unified hosts that do
	// not announce it.
	AccountID string
	// WorkspaceID (workspace_id) scopes Zerobus tokens and routes requests on a
	// unified host. By default it comes from the Zerobus host name, from ?o= in
	// WorkspaceURL or from discovery.
	WorkspaceID string
	// Audience is the aud claim to ask of the provider. The default is the
	// provider's own, else the one that Databricks' SDKs pick.
	Audience string
	// Scopes defaults to all-apis.
	Scopes []string
	// ExpiryBuffer (expiry_buffer) is how long before expiry a token is
	// refreshed, though never before half its life. The default is 5 minutes.
	ExpiryBuffer time.Duration
	// Timeout limits one attempt to get a token. The default is 30 seconds.
	Timeout time.Duration
	// MaxBackoff is the longest that a caller with no token gets the last error
	// in place of a new attempt, unless Databricks asks for a longer wait. The
	// default backs off to 30 seconds, which suits a fleet; a program that serves
	// one person can afford less.
	MaxBackoff time.Duration
	// Transport carries discovery and exchange requests. By default the Source
	// has its own, which follows HTTPS_PROXY.
	Transport http.RoundTripper
	// PassRejections (on_rejection: drop) hands the caller each answer that only
	// a person can change: a final 401 or 403, and an export's missing table or
	// invalid input. By default these become temporary errors, because OTLP
	// exporters discard their data on them.
	PassRejections bool
	// RefusalTimeout (refusal_timeout) is how long exports that are refused as
	// invalid are held while nothing reaches their table. After that they are
	// dropped, until one is delivered. The default is an hour.
	RefusalTimeout time.Duration
	// Hooks report what the Source does.
	Hooks Hooks

	_ struct{}
}

// Hooks feed logs and metrics. Each may be nil. They are called from many
// goroutines, must return quickly, and must not call the Source.
type Hooks struct {
	// Exchange follows each attempt to get a token. err is nil on success.
	Exchange func(elapsed time.Duration, err *Error)
	// Rejection follows each request whose credentials Databricks rejected.
	// replaced is true for the one rejection that makes the Source drop a token.
	Rejection func(err *Error, replaced bool)
	// Refusal follows each try at an OTLP export that is not delivered. Unless
	// it is dropped, the exporter holds it.
	Refusal func(table string, dropped bool)
	// PartialSuccess follows each export of which Databricks rejected some records.
	PartialSuccess func(table string, rejected int64)
	// FaultStarted reports a failure once, however many attempts, tables and
	// requests it affects. A refusal of exports that comes and goes within a
	// minute counts as the same failure.
	FaultStarted func(err *Error)
	// FaultEnded follows each FaultStarted, with the same err, once that failure
	// no longer occurs. Calls to these two hooks never overlap.
	FaultEnded func(err *Error, lasted time.Duration)

	_ struct{}
}

// Validate reports the first setting that cannot work. It makes no network call.
func (c Config) Validate() error {
	_, err := c.resolve()
	return err
}

// settings is a Config that has been checked, trimmed and given its defaults.
type settings struct {
	host           databricks.Host
	clientID       string
	accountID      string
	workspaceID    string
	audience       string
	scope          string
	expiryBuffer   time.Duration
	timeout        time.Duration
	maxBackoff     time.Duration
	refusalTimeout time.Duration
}

func (c Config) resolve() (settings, error) {
	host, err := databricks.ParseHost(c.WorkspaceURL)
	if err != nil {
		return settings{}, fmt.Errorf("workspace_url %w", err)
	}
	return c.resolveOn(host)
}

// resolveStatic needs no host, since a static token is not exchanged.
func (c Config) resolveStatic() (settings, error) {
	if pasted.Value(c.WorkspaceURL) == "" {
		return c.resolveOn(databricks.Host{})
	}
	return c.resolve()
}

func (c Config) resolveOn(host databricks.Host) (settings, error) {
	s := settings{
		host:           host,
		clientID:       pasted.Value(c.ClientID),
		accountID:      cmp.Or(pasted.Value(c.AccountID), host.AccountID),
		workspaceID:    databricks.UnlessNone(pasted.Value(c.WorkspaceID)),
		audience:       pasted.Value(c.Audience),
		scope:          cmp.Or(strings.Join(strings.Fields(strings.Join(c.Scopes, " ")), " "), defaultScope),
		expiryBuffer:   cmp.Or(c.ExpiryBuffer, defaultExpiryBuffer),
		timeout:        cmp.Or(c.Timeout, defaultTimeout),
		maxBackoff:     cmp.Or(c.MaxBackoff, maxLifetime),
		refusalTimeout: cmp.Or(c.RefusalTimeout, verdict.DefaultRefusalTimeout),
	}
	return s, s.check()
}

func (s settings) check() error {
	switch {
	case databricks.ZerobusWorkspaceID(s.host.Name()) != "":
		return errors.New("workspace_url is a Zerobus host, which issues no tokens: " +
			"set it to the workspace's URL, and use the Zerobus host as the exporter's endpoint")
	case s.accountID != "" && !databricks.IsID(s.accountID):
		return fmt.Errorf("account_id %q is not an id: copy it from the account console", safetext.Excerpt(s.accountID))
	case s.workspaceID != "" && !databricks.IsID(s.workspaceID):
		return fmt.Errorf("workspace_id %q is not an id: use the number after ?o= in the workspace's URL", safetext.Excerpt(s.workspaceID))
	case s.accountID == "" && s.host.IsAccountConsole():
		return errors.New("workspace_url is an account host, which needs account_id: copy it from the account console")
	}
	return cmp.Or(
		checkDuration("expiry_buffer", s.expiryBuffer, "5m"),
		checkDuration("timeout", s.timeout, "30s"),
		checkDuration("refusal_timeout", s.refusalTimeout, "1h"),
		checkDuration("MaxBackoff", s.maxBackoff, "2s"),
	)
}

// checkDuration also catches a number with no unit, which YAML decoders read
// as nanoseconds.
func checkDuration(key string, value time.Duration, example string) error {
	if value < time.Millisecond {
		return fmt.Errorf("%s is %s: give a positive duration with a unit, such as %s", key, value, example)
	}
	return nil
}

// routingID is the workspace id to send with workspace API calls. A host that
// announces its own id needs none.
func (s settings) routingID() string { return cmp.Or(s.workspaceID, s.host.WorkspaceID) }
