package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

// namingClaims are those besides sub that a policy may go by.
var namingClaims = []string{"preferred_username", "email", "upn", "oid"}

func (w *walk) checkIdentity(ctx context.Context) {
	choice, err := w.auth.Choice()
	if err != nil {
		w.add(broken(linkConfig, err))
		return
	}
	if choice.Name == credential.Static {
		w.add(passed(linkIdentity, choice.Reason+", so nothing is exchanged"))
		return
	}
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
	if link.code == exit.Refused && !expired {
		w.suggestPolicy(&link)
	}
	w.add(link)
}

func (w *walk) suggestPolicy(link *Link) {
	suggestion, err := policy.Suggest(w.claims, policy.Setting{ClientID: w.Config.ClientID, Audience: w.Config.Audience})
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
