package credential

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/databricks"
)

// refreshState is the State of a Databricks sign-in. The refresh token goes only
// to the endpoint that issued it.
type refreshState struct {
	TokenURL     string `json:"token_url"`
	RefreshToken string `json:"refresh_token"`
}

// withToken returns s after a grant. shared is false for a table's access token.
func withToken(s cache.SignIn, tokenURL string, token *oauth2.Token, shared bool) cache.SignIn {
	s.State, _ = json.Marshal(refreshState{tokenURL, token.RefreshToken}) //nolint:gosec,errchkjson // Two strings, which the cache encrypts.
	if shared {
		s.Latest = cache.Token{Secret: token.AccessToken, Obtained: time.Now().Round(0), Expiry: token.Expiry}
	}
	return s
}

func (d databricksLogin) source(cfg exchange.Config, minLife time.Duration) (*exchange.Source, error) {
	var served atomic.Bool
	return exchange.NewFromGrant(cfg, grantorFunc(func(ctx context.Context, request exchange.GrantRequest) (*oauth2.Token, error) {
		// A command that needs later tokens handles signals itself by then.
		if !served.Swap(true) {
			held, release := d.auth.holdSignals(ctx)
			defer release()
			return d.grant(held, request, minLife)
		}
		return d.grant(ctx, request, minLife)
	}))
}

// A sign-in's latest token is young with more than youngShare of its life left,
// and is not handed out with less than leastShare.
const youngShare, leastShare = 0.6, 0.2

// shareLeft is 0 for no token, and after the clock has been set back.
func shareLeft(token cache.Token) float64 {
	life, left := token.Expiry.Sub(token.Obtained), time.Until(token.Expiry)
	if left <= 0 || left > life {
		return 0
	}
	return float64(left) / float64(life)
}

// grant hands out the sign-in's latest token while that is young, so that
// processes share it, and otherwise renews the sign-in.
func (d databricksLogin) grant(ctx context.Context, request exchange.GrantRequest, minLife time.Duration) (*oauth2.Token, error) {
	unlock, err := d.auth.store(d).lock(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	stored, state, err := d.load(ctx)
	if err != nil {
		return nil, err
	}
	latest := stored.Latest
	left := shareLeft(latest)
	fit := request.Table == "" && latest.Secret != request.Current.Secret() && latest.Secret != request.Rejected.Secret() &&
		left > leastShare && time.Until(latest.Expiry) > minLife
	spare := &oauth2.Token{AccessToken: latest.Secret, Expiry: latest.Expiry}
	if fit && (left > youngShare || state.RefreshToken == "") {
		return spare, nil
	}
	token, err := d.renew(ctx, request, stored, state)
	if err != nil && fit && !needsSignIn(err) {
		return spare, nil
	}
	return token, err
}

func (d databricksLogin) load(ctx context.Context) (stored cache.SignIn, state refreshState, err error) {
	if stored, err = d.auth.store(d).load(ctx); err != nil {
		return stored, state, err
	}
	_ = json.Unmarshal(stored.State, &state) // With nobody signed in, there is no endpoint.
	otherAccount := databricks.IsAccountTokenURL(state.TokenURL) && !strings.Contains(state.TokenURL, d.host.AccountID)
	if state.TokenURL == "" || otherAccount {
		err = d.needed()
	}
	return stored, state, err
}

// renew spends the refresh token, and stores its successor before it returns.
func (d databricksLogin) renew(ctx context.Context, request exchange.GrantRequest, stored cache.SignIn, state refreshState) (*oauth2.Token, error) {
	if state.RefreshToken == "" {
		return nil, d.ended()
	}
	form := url.Values{}
	if request.Table != "" {
		var err error
		if form, err = request.Params(ctx); err != nil {
			return nil, err
		}
	}
	form.Set("grant_type", "refresh_token")
	form.Set("refresh_token", state.RefreshToken)
	// Of x/oauth2's clients, only this one adds fields to a refresh.
	client := clientcredentials.Config{ClientID: d.application(), TokenURL: state.TokenURL, EndpointParams: form, AuthStyle: oauth2.AuthStyleInParams}

	// Find out that the cache cannot be written while the refresh token still works.
	if err := d.auth.store(d).renew(ctx, stored); err != nil {
		return nil, unstorable(err)
	}
	sending, cancel := d.auth.refreshContext(ctx)
	defer cancel()
	token, err := client.Token(sending)
	if err != nil {
		return nil, d.explain(err, request.Table)
	}
	if err := d.auth.store(d).renew(context.WithoutCancel(ctx), withToken(stored, state.TokenURL, token, request.Table == "")); err != nil {
		return nil, signInNeeded(unstorable(err), d.loginCommand())
	}
	return token, nil
}

// explain leaves to exchange the refusals that are not peculiar to a sign-in.
func (d databricksLogin) explain(err error, table string) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	if !ok || refusal.Response.StatusCode >= http.StatusTooManyRequests {
		return err
	}
	switch blamesToken := strings.Contains(strings.ToLower(string(refusal.Body)), "refresh token"); {
	case blamesToken, table == "" && (refusal.ErrorCode == "invalid_grant" || refusal.ErrorCode == "invalid_client"):
		return d.ended()
	case table != "" && refusal.Response.StatusCode == http.StatusBadRequest:
		return noTableScope("this sign-in")
	}
	return err
}

func (d databricksLogin) ended() error {
	return signInNeeded(fmt.Errorf("the sign-in to %s has ended", d.host.Name()), d.loginCommand())
}
