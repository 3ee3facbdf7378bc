package sigv4

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"

	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/source"
	"github.com/dbxauth/dbxauth/providers/aws/internal/session"
)

// fetcher gets credentials, for one caller at a time.
type fetcher struct {
	Config
	// kept is the SDK's credential cache from the last set-up that worked.
	kept aws.CredentialsProvider
}

// fetch sets the SDK up anew each time. So no second cache stands in the way of
// an early renewal, and a rewritten credentials file is noticed.
func (f *fetcher) fetch(ctx context.Context, requestRegion string) (aws.Credentials, error) {
	role := f.AssumeRole
	sdk, err := session.Load(ctx, session.Options{Region: cmp.Or(role.STSRegion, f.Region, os.Getenv("AWS_REGION"), requestRegion)})
	if err != nil {
		return aws.Credentials{}, err
	}
	sdk.Config.Credentials = f.orKept(sdk.Config.Credentials)

	provider, failure := sdk.Config.Credentials, "no AWS credentials"
	remedy := "give the workload a role (an ECS task role, EKS Pod Identity or an instance profile), or set AWS_PROFILE"
	switch {
	case role.WebIdentityTokenFile != "":
		provider, failure = role.withWebIdentity(sts.NewFromConfig(sdk.Config)), "cannot assume "+role.ARN
		remedy = "check assume_role.web_identity_token_file, and that the role's trust policy admits the token's issuer, subject and audience"
	case role.ARN != "":
		provider, failure = role.withCredentials(sts.NewFromConfig(sdk.Config)), "cannot assume "+role.ARN
		remedy = "check that the workload has credentials that may call sts:AssumeRole, the role's trust policy, and assume_role.external_id"
	}
	credentials, err := provider.Retrieve(ctx)
	if err != nil {
		return aws.Credentials{}, fmt.Errorf("%s: %s. Fix: %s", failure, withoutEcho(source.Cause(err)), remedy)
	}
	return credentials, nil
}

// orKept turns to the earlier cache when a new one can get nothing. Only a cache
// that has held credentials can extend an instance role's through an outage of
// the metadata service, which AWS then goes on honouring.
func (f *fetcher) orKept(fresh aws.CredentialsProvider) aws.CredentialsProvider {
	return aws.CredentialsProviderFunc(func(ctx context.Context) (aws.Credentials, error) {
		credentials, err := fresh.Retrieve(ctx)
		if err == nil {
			f.kept = fresh
		} else if f.kept != nil {
			if earlier, keptErr := f.kept.Retrieve(ctx); keptErr == nil {
				return earlier, nil
			}
		}
		return credentials, err
	})
}

// withoutEcho makes AWS's text fit for a log.
func withoutEcho(text string, secrets ...string) string {
	text, _, _ = strings.Cut(text, session.EchoStart)
	return strings.TrimSuffix(safetext.Excerpt(text, secrets...), ".")
}

func (r AssumeRole) withCredentials(client *sts.Client) aws.CredentialsProvider {
	return stscreds.NewAssumeRoleProvider(client, r.ARN, func(o *stscreds.AssumeRoleOptions) {
		o.RoleSessionName = r.SessionName
		if r.ExternalID != "" {
			o.ExternalID = &r.ExternalID
		}
	})
}

func (r AssumeRole) withWebIdentity(client *sts.Client) aws.CredentialsProvider {
	return stscreds.NewWebIdentityRoleProvider(client, r.ARN, tokenFile(r.WebIdentityTokenFile),
		func(o *stscreds.WebIdentityRoleOptions) { o.RoleSessionName = r.SessionName })
}

// tokenFile is the path of a JWT. The SDK's own reader would send a byte-order
// mark or a line end along.
type tokenFile string

func (path tokenFile) GetIdentityToken() ([]byte, error) {
	token, err := source.ReadJWT(string(path))
	return []byte(token), err
}
