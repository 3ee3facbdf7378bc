// Package providers_test runs each identity provider, with its vendor's real
// client, against a stand-in for its source.
package providers_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
)

const (
	lasting   = false
	transient = true
)

// claims is the part of a JWT that the tests look at.
type claims struct {
	jwt.Claims
	Email string `json:"email"`
}

func (c claims) lifetime() time.Duration { return c.Expiry.Time().Sub(c.IssuedAt.Time()) }

// workload is a provider in an environment of its own.
type workload struct {
	providers.Provider
	t       *testing.T
	secrets func() []string
}

func newWorkload(t *testing.T, config providers.Config, settings providers.Settings, secrets func() []string, env ...string) workload {
	t.Helper()
	rig.Isolate(t, env...)
	provider, err := providers.New(config, settings)
	require.NoError(t, err)
	return workload{provider, t, secrets}
}

// gets asks for a JWT and checks that from has signed it.
func (w workload) gets(from *issuer.Issuer, audience string) claims {
	w.t.Helper()
	token, err := w.SubjectToken(w.t.Context(), audience)
	require.NoError(w.t, err)
	_, _, err = from.Verify(token)
	require.NoError(w.t, err)
	parsed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.RS256, jose.ES256})
	require.NoError(w.t, err)
	var got claims
	require.NoError(w.t, parsed.UnsafeClaimsWithoutVerification(&got))
	w.assertDiscreet(fmt.Sprintf("%v %+v %#v", w.Provider, w.Provider, w.Provider))
	return got
}

// fails asks for a JWT and checks the error's verdict, words and discretion.
func (w workload) fails(audience string, temporary bool, words ...string) error {
	w.t.Helper()
	token, err := w.SubjectToken(w.t.Context(), audience)
	require.Error(w.t, err)
	assert.Empty(w.t, token)
	var verdict interface{ Temporary() bool }
	assert.Equal(w.t, temporary, errors.As(err, &verdict) && verdict.Temporary(), "is it temporary: %v", err)
	for _, word := range words {
		assert.Contains(w.t, err.Error(), word)
	}
	assert.NotRegexp(w.t, `[\x00-\x1f]`, err.Error())
	assert.Less(w.t, len(err.Error()), 2000)
	w.assertDiscreet(fmt.Sprintf("%v %+v", err, err))
	return err
}

func (w workload) assertDiscreet(text string) {
	w.t.Helper()
	assert.Empty(w.t, rig.Leaks(text, w.secrets()), "secrets in %s", text)
}

func trusting(t *testing.T, certificatePEM []byte) providers.Settings {
	t.Helper()
	block, _ := pem.Decode(certificatePEM)
	certificate, err := x509.ParseCertificate(block.Bytes)
	require.NoError(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(certificate)
	return providers.Settings{TLS: &tls.Config{RootCAs: roots}}
}

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func valueOf(env []string, name string) string {
	for _, entry := range env {
		if value, found := strings.CutPrefix(entry, name+"="); found {
			return value
		}
	}
	return ""
}
