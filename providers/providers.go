// Package providers builds the identity provider that a configuration and its
// environment call for. It is the only package that knows every provider; import
// one of those directly to leave the other clouds' SDKs out of a program.
//
// Once chosen, a provider that fails is reported. Nothing falls through to
// another identity.
package providers

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/providers/aws"
	"github.com/dbxauth/dbxauth/providers/azure"
	"github.com/dbxauth/dbxauth/providers/azuredevops"
	"github.com/dbxauth/dbxauth/providers/command"
	"github.com/dbxauth/dbxauth/providers/gcp"
	"github.com/dbxauth/dbxauth/providers/github"
	"github.com/dbxauth/dbxauth/providers/static"
)

// Provider supplies the JWT that Databricks exchanges. One that has an audience
// of its own also has the method DefaultAudience() string.
type Provider interface {
	// SubjectToken returns the freshest JWT that it can get. A transient
	// error has a method Temporary that returns true.
	SubjectToken(ctx context.Context, audience string) (string, error)
}

// Settings says how to reach a remote identity source. Both fields may be nil.
// Metadata services and loopback are never reached through a proxy.
type Settings struct {
	// TLS replaces the default TLS settings.
	TLS *tls.Config
	// Proxy replaces the proxy that HTTPS_PROXY names.
	Proxy *url.URL

	_ struct{}
}

// New returns the provider that [Detect] chooses. It makes no network call, and
// leaves it to SubjectToken to report a missing variable or file.
func New(c Config, settings Settings) (Provider, error) {
	choice, err := Detect(c)
	if err != nil {
		return nil, err
	}
	switch choice.Name {
	case AWS:
		return c.newAWS(settings)
	case Azure:
		return c.newAzure(settings)
	case AzureDevOps:
		return azuredevops.New(azuredevops.Options{
			ServiceConnectionID: pasted.Value(c.AzureDevOps.ServiceConnectionID),
			TLS:                 settings.TLS,
			Proxy:               settings.Proxy,
		}), nil
	case GCP:
		return gcp.New(), nil
	case GitHub:
		return github.New(github.Options{TLS: settings.TLS, Proxy: settings.Proxy}), nil
	case Env:
		return static.Env(c.Env.variable()), nil
	case File:
		return static.File(c.File.path()), nil
	case Command:
		return c.newCommand()
	case AzureLogin:
		return nil, errors.New("provider azure_login signs a person in, which only the dbxauth CLI does: for a workload, use provider azure")
	default:
		return nil, fmt.Errorf("provider %s signs a person in, which only the dbxauth CLI does: for a workload, use federation or an OAuth secret", choice.Name)
	}
}

func (c Config) newCommand() (Provider, error) {
	provider, err := command.New(c.Command.Argv...)
	if err != nil {
		return nil, err
	}
	return provider, nil
}

func (c Config) newAWS(settings Settings) (Provider, error) {
	provider, err := aws.New(aws.Options{
		Region:     pasted.Value(c.AWS.Region),
		Duration:   c.AWS.Duration,
		RoleARN:    pasted.Value(c.AWS.RoleARN),
		ExternalID: pasted.Value(c.AWS.ExternalID),
		TLS:        settings.TLS,
		Proxy:      settings.Proxy,
	})
	if err != nil {
		return nil, err
	}
	return provider, nil
}

func (c Config) newAzure(settings Settings) (Provider, error) {
	provider, err := azure.New(azure.Options{
		TenantID:      pasted.Value(c.Azure.TenantID),
		ClientID:      pasted.Value(c.Azure.ClientID),
		AuthorityHost: pasted.Value(c.Azure.AuthorityHost),
		TLS:           settings.TLS,
		Proxy:         settings.Proxy,
	})
	if err != nil {
		return nil, err
	}
	return provider, nil
}
