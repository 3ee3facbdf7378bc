package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/providers"
)

// namingClaims are those besides sub that a policy may go by.
var namingClaims = []string{"preferred_username", "email", "upn", "oid"}

func (w *walk) checkIdentity(ctx context.Context) {
	switch choice := w.Config.Credential(); choice.Name {
	case config.StaticToken:
		w.add(passed(linkIdentity, choice.Reason+", so nothing is exchanged"))
	case config.OAuthSecret:
		w.add(passed(linkIdentity, choice.Reason))
		w.offerFederation(ctx)
	case providers.DatabricksLogin, providers.DatabricksCLI:
		w.checkSignIn(ctx, choice)
	default:
		w.checkJWT(ctx, choice)
	}
}

// checkSignIn leaves to the exchange link any failure but a missing sign-in.
func (w *walk) checkSignIn(ctx context.Context, choice providers.Choice) {
	link := passed(linkIdentity, fmt.Sprintf("provider %s, because %s", choice.Name, choice.Reason))
	_, err := w.source.Token(ctx)
	if failure, ok := errors.AsType[*exchange.Error](err); ok && failure.Stage == exchange.StageIdentity {
		link = broken(linkIdentity, err)
		link.Details = []Detail{{Name: "provider", Value: choice.Name, Origin: choice.Reason}}
	}
	w.add(link)
}

// offerFederation shows the policy that would make a secret needless, if this
// workload has an identity of its own.
func (w *walk) offerFederation(ctx context.Context) {
	platform, found := providers.Platform()
	if !found {
		return
	}
	token, err := w.auth.SubjectToken(ctx)
	if err != nil {
		return // The secret may be here for that very reason.
	}
	if claims, err := jwt.Parse(token); err == nil {
		link := warned(linkIdentity, fmt.Sprintf("federation could replace the secret, since provider %s gives a JWT here", platform.Name),
			"remove the secret once the policy exists")
		w.suggestPolicy(&link, claims)
		w.add(link)
	}
}

func (w *walk) checkJWT(ctx context.Context, choice providers.Choice) {
	chosen := fmt.Sprintf("provider %s, because %s", choice.Name, choice.Reason)
	token, err := w.auth.SubjectToken(ctx)
	if _, inDiscovery := errors.AsType[*exchange.Error](err); inDiscovery {
		w.add(warned(linkIdentity, chosen+"; it was not asked, since the audience comes from the host", ""))
		w.add(broken(linkExchange, err))
		return
	}
	if err == nil {
		w.claims, err = jwt.Parse(token)
		err = exit.With(exit.NoIdentity, err)
	}
	if err != nil {
		link := broken(linkIdentity, err)
		link.Details = []Detail{{Name: "provider", Value: choice.Name, Origin: choice.Reason}}
		w.add(link)
		return
	}
	w.add(passed(linkIdentity, chosen, claimDetails(w.claims)...))
}

func claimDetails(claims jwt.Claims) []Detail {
	details := []Detail{
		{Name: "iss", Value: claims.Issuer},
		{Name: "sub", Value: claims.Subject},
		{Name: "aud", Value: strings.Join(claims.Audience, ", ")},
	}
	for _, name := range namingClaims {
		if value := claims.Claim(name); value != "" {
			details = append(details, Detail{Name: name, Value: value})
		}
	}
	if !claims.Expiry.IsZero() {
		details = append(details, Detail{Name: "exp", Value: claims.Expiry.UTC().Format(time.RFC3339)})
	}
	return append(details, Detail{Name: "alg", Value: claims.Algorithm})
}

func (w *walk) checkExchange(ctx context.Context) {
	if w.Config.Token != "" {
		return
	}
	token, err := w.source.Token(ctx)
	if err == nil {
		w.add(passed(linkExchange, "Databricks gave a token that lasts "+time.Until(token.Expiry).Round(time.Second).String()))
		return
	}
	link := broken(linkExchange, err)
	expired := !w.claims.Expiry.IsZero() && time.Now().After(w.claims.Expiry)
	// A refusal that the JWT's own claims explain needs no other policy.
	failure, explained := errors.AsType[*exchange.Error](err)
	exchanged := w.claims.Algorithm != "" && (!explained || failure.Stage != exchange.StageIdentity)
	if link.code == exit.Refused && exchanged && !expired {
		w.suggestPolicy(&link, w.claims)
	}
	w.add(link)
}

func (w *walk) suggestPolicy(link *Link, claims jwt.Claims) {
	suggestion, err := policy.Suggest(claims, policy.Setting{ClientID: w.Config.ClientID, Audience: w.Config.Audience})
	if err != nil {
		link.Details = append(link.Details, Detail{Name: "no policy can match", Value: err.Error()})
		return
	}
	for _, warning := range suggestion.Warnings {
		link.Details = append(link.Details, Detail{Name: "note", Value: warning})
	}
	create := createCommand(suggestion.Policy, w.Config.ClientID)
	link.Policy = &suggestion.Policy
	link.Fix = strings.TrimPrefix(link.Fix+". An admin can pipe this policy, which matches the JWT, into `"+create+"`:", ". ")
}

// createCommand goes by the policy's scope, which Databricks enforces: a person's
// is account-wide even beside a client id, and a role's ARN never is.
func createCommand(suggested policy.Policy, clientID string) string {
	const create = "dbxauth policy create"
	if suggested.OIDC.Scope() == policy.AccountWide {
		return create
	}
	return create + " --service-principal " + shellquote.POSIX([]string{cmp.Or(clientID, "APPLICATION_ID")})
}
