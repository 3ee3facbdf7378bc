package exchange

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"unicode"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const (
	maxSecretFile = 64 << 10
	remedySecret  = "check that the OAuth secret belongs to the service principal in sp_client_id and has not expired, " +
		"and that the principal is added to this workspace"
)

// ClientSecret returns the [Grantor] for a service principal's OAuth secret. It
// needs [Config.ClientID].
func ClientSecret(secret string) Grantor {
	return clientSecret(func() (string, error) { return cleanSecret("the OAuth secret", secret) })
}

// ClientSecretFile is [ClientSecret] for a secret in a file. The file is read
// again for each token, so the secret can be rotated.
func ClientSecretFile(path string) Grantor {
	return clientSecret(func() (string, error) {
		name := "the secret file " + safetext.Excerpt(path)
		text, err := textfile.Read(path, maxSecretFile)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return "", fmt.Errorf("%s does not exist: check sp_client_secret_file, and that its volume is mounted", name)
		case errors.Is(err, fs.ErrPermission):
			return "", fmt.Errorf("%s is not readable by this user: check its owner and mode", name)
		case errors.Is(err, textfile.ErrNoWriter):
			return "", fault.Temporary(err)
		case err != nil:
			return "", fmt.Errorf("cannot read the secret file, which must hold the OAuth secret alone: %w", err)
		}
		return cleanSecret(name, text)
	})
}

// clientSecret reads the secret. A function keeps it out of reach of fmt.
type clientSecret func() (string, error)

func (read clientSecret) Grant(ctx context.Context, request GrantRequest) (*oauth2.Token, error) {
	secret, err := read()
	if err != nil {
		return nil, err
	}
	endpoint, err := request.Endpoint(ctx)
	if err != nil {
		return nil, err
	}
	params, err := request.Params(ctx)
	if err != nil {
		return nil, err
	}
	grant := clientcredentials.Config{
		ClientID: request.ClientID, ClientSecret: secret, Scopes: request.Scopes,
		TokenURL: endpoint.TokenURL, EndpointParams: params, AuthStyle: oauth2.AuthStyleInHeader,
	}
	return grant.Token(ctx)
}

// cleanSecret drops what an editor or a paste puts around a secret. Its errors
// start with place and never quote text.
func cleanSecret(place, text string) (string, error) {
	secret := pasted.Value(text)
	switch {
	case secret == "":
		return "", fmt.Errorf("%s is empty: fill it with a secret that was generated for the service principal", place)
	case strings.ContainsFunc(secret, unicode.IsControl):
		return "", fmt.Errorf("%s has more than one line: it must hold the secret and nothing else", place)
	}
	return secret, nil
}
