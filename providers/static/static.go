// Package static supplies a JWT that something else has issued: from a value,
// an environment variable or a file. It serves Kubernetes projected tokens,
// SPIFFE, and CI systems such as GitLab and CircleCI.
//
// The issuer has already chosen the audience, so the one asked for is ignored.
package static

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/source"
)

// Provider supplies a JWT from one place. Get one from [Value], [Env] or [File].
// It is safe for concurrent use.
type Provider struct {
	// name starts each error, as the other providers' names do.
	name string
	// A function keeps the JWT out of reach of fmt.
	read func() (string, error)
}

// Value returns a provider of one fixed JWT.
func Value(token string) *Provider {
	return &Provider{name: "static", read: func() (string, error) { return source.CleanJWT("the given token", token) }}
}

// Env returns a provider that reads the named variable on each call.
func Env(name string) *Provider {
	return &Provider{name: "env", read: func() (string, error) {
		if _, err := jwt.Parse(name); err == nil {
			return "", errors.New("the token variable's name is itself a JWT: give the name alone, with no $")
		}
		place := "the variable " + safetext.Excerpt(name)
		value, set := os.LookupEnv(name)
		if !set {
			return "", fmt.Errorf("%s is not set: have the platform put its JWT there, or set env.name to the variable that holds it", place)
		}
		return source.CleanJWT(place, value)
	}}
}

// File returns a provider that opens the path anew on each call, and so follows
// a rotation. The file may be UTF-8 or UTF-16, with white space around the JWT.
func File(path string) *Provider {
	return &Provider{name: "file", read: func() (string, error) {
		if path == "" {
			return "", errors.New("no token file is named: set file.path or DATABRICKS_OIDC_TOKEN_FILEPATH")
		}
		return source.ReadJWT(path)
	}}
}

// IgnoresAudience reports that the JWT's issuer has already chosen its audience.
func (*Provider) IgnoresAudience() bool { return true }

// SubjectToken returns the JWT as it is now.
func (p *Provider) SubjectToken(context.Context, string) (string, error) {
	token, err := p.read()
	if err != nil {
		return "", fmt.Errorf("%s: %w", p.name, err)
	}
	return token, nil
}
