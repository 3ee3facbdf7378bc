package credential

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/oauth2"

	"github.com/dbxauth/dbxauth/cli/internal/credential/browser"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/providers"
)

// The OAuth application that every account has, and the ports of its redirect.
const (
	defaultApplication  = "databricks-cli"
	firstPort, lastPort = 8020, 8040
)

// databricksLogin is a person's browser sign-in to one Databricks host.
type databricksLogin struct {
	auth   *Auth
	host   databricks.Host
	scopes []string
}

// identity leaves a workspace's ids out, since a run may or may not know them.
func (d databricksLogin) identity() (string, error) {
	var account string
	if d.host.IsAccountConsole() {
		account = d.host.AccountID
	}
	return "databricks " + hash(append([]string{d.host.URL, account, d.application()}, d.allScopes()...)...), nil
}

func (d databricksLogin) application() string {
	return cmp.Or(d.auth.cfg.Identity.DatabricksLogin.ClientID, defaultApplication)
}

func (d databricksLogin) allScopes() []string {
	const offline = "offline_access"
	scopes := slices.DeleteFunc(slices.Sorted(slices.Values(d.scopes)), func(scope string) bool { return scope == offline })
	if len(scopes) == 0 {
		return []string{offline, "all-apis"}
	}
	return append([]string{offline}, scopes...)
}

func (d databricksLogin) needed() error {
	err := signInNeeded(fmt.Errorf("a sign-in to %s is needed", d.host.Name()), d.loginCommand())
	if d.auth.cfg.NamesIdentity() {
		return err
	}
	const workload = "pass the service principal's application id with --client-id or DATABRICKS_CLIENT_ID, " +
		"or, for an account-wide policy, name the identity source with --provider"
	if d.auth.jobLacksIdentity() {
		return exit.Errorf(exit.Usage, "neither sp_client_id nor provider is set: %s; a person runs `%s`", workload, d.loginCommand())
	}
	return fmt.Errorf("%w; for a workload, %s", err, workload)
}

// jobLacksIdentity reports a host alone on a detected platform. That is more
// likely a missing client id than a person, and must not be sent to a browser.
func (a *Auth) jobLacksIdentity() bool {
	_, inJob := providers.Platform()
	return inJob && !a.cfg.NamesIdentity()
}

func (d databricksLogin) loginCommand() string { return d.auth.cfg.LoginCommand(d.host) }

func (d databricksLogin) interact(ctx context.Context, deviceCode bool) (cache.SignIn, error) {
	if deviceCode {
		return cache.SignIn{}, exit.Errorf(exit.Usage, "--device-code is for provider azure_login, since Databricks' own sign-in has none: "+
			"over SSH, forward its port with `ssh -L %[1]d:localhost:%[1]d`, and leave the flag out", firstPort)
	}
	cfg, err := d.auth.ExchangeConfigAt(d.host)
	if err != nil {
		return cache.SignIn{}, err
	}
	endpoint, err := exchange.DiscoverEndpoint(ctx, cfg)
	if err != nil {
		return cache.SignIn{}, err
	}
	callback, err := browser.Listen(ctx, firstPort, lastPort)
	if err != nil {
		return cache.SignIn{}, err
	}
	defer callback.Close()

	client := oauth2.Config{ClientID: d.application(), Endpoint: endpoint, RedirectURL: callback.URL(), Scopes: d.allScopes()}
	verifier := oauth2.GenerateVerifier()
	d.auth.showPage(client.AuthCodeURL(callback.State(), oauth2.S256ChallengeOption(verifier)),
		fmt.Sprintf("Over SSH, first forward its port: ssh -L %[1]d:localhost:%[1]d", callback.Port()))
	code, err := callback.Code(ctx)
	if err != nil {
		return cache.SignIn{}, exit.With(exit.NoIdentity, err)
	}
	token, err := grantOnce(ctx, cfg, func(ctx context.Context) (*oauth2.Token, error) {
		return client.Exchange(ctx, code, oauth2.VerifierOption(verifier))
	})
	if err != nil {
		return cache.SignIn{}, err
	}
	claims, _ := jwt.Parse(token.AccessToken) // An opaque token names nobody.
	// Each login counts as another account, so nothing of an earlier one outlives it.
	started := cache.SignIn{AccountID: rand.Text(), Username: safetext.Excerpt(claims.Subject), Host: d.address()}
	return withToken(started, endpoint.TokenURL, token, true), nil
}

// grantOnce sends one grant through exchange, which checks and explains the answer.
func grantOnce(ctx context.Context, cfg exchange.Config, grant func(context.Context) (*oauth2.Token, error)) (*oauth2.Token, error) {
	granted := make(chan *oauth2.Token, 1)
	source, err := exchange.NewFromGrant(cfg, grantorFunc(func(ctx context.Context, _ exchange.GrantRequest) (*oauth2.Token, error) {
		token, err := grant(ctx)
		select {
		case granted <- token:
		default:
		}
		return token, err
	}))
	if err != nil {
		return nil, exit.With(exit.Usage, err)
	}
	defer source.Close()
	_, err = source.Token(ctx)
	if failure, ok := errors.AsType[*exchange.Error](err); ok && failure.Kind == exchange.KindRefused {
		reworded := *failure
		reworded.Remedy = "sign in again; if it lasts, check databricks_login.client_id, which must be a public OAuth application"
		return nil, &reworded
	} else if err != nil {
		return nil, err
	}
	return <-granted, nil
}

// address is the host with its ids, as [databricks.ParseHost] reads it.
func (d databricksLogin) address() string {
	ids := url.Values{}
	for key, id := range map[string]string{"a": d.host.AccountID, "w": d.host.WorkspaceID} {
		if id != "" {
			ids.Set(key, id)
		}
	}
	return strings.TrimSuffix(d.host.URL+"?"+ids.Encode(), "?")
}
