package source

import (
	"crypto/tls"
	"errors"
	"fmt"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

type scrubbedError struct {
	text  string
	cause error
}

func (e scrubbedError) Error() string { return e.text }
func (e scrubbedError) Unwrap() error { return e.cause }
func (scrubbedError) Temporary() bool { return false }

// wrappers are what SDKs and net/http put before a cause, one layer after another.
var (
	wrappers = lazyregexp.New(`operation error [\w ]+: \w+, |failed to (refresh cached|load|retrieve) credentials, |get (identity|credentials): |` +
		`exceeded maximum number of attempts, \d+, |request send failed, |request canceled, |canceled, |api error |failed to get API token, |\b(Get|Post|Put) "[^"]*": `)
	responseError = lazyregexp.New(`https? response error StatusCode: (\d+), (?:RequestID: [^,]*, )?`)
)

// Cause returns the text of another library's error without its chain of wrappers.
func Cause(err error, secrets ...string) string {
	text := wrappers().ReplaceAllString(safetext.Redact(err.Error(), secrets...), "")
	return responseError().ReplaceAllString(text, "HTTP $1: ")
}

// Scrub makes another library's error fit to show. It also overrules that
// library's Temporary method, so that only [fault.Temporary] decides.
func Scrub(err error, secrets ...string) error {
	return scrubbedError{text: safetext.Excerpt(Cause(err, secrets...)), cause: err}
}

// TemporaryIf marks err as a transient error if it is one.
func TemporaryIf(transient bool, err error) error {
	if transient {
		return fault.Temporary(err)
	}
	return err
}

// PassingNetworkFault reports whether a request that got no complete answer
// may get one with no change to the settings.
func PassingNetworkFault(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return !untrusted && !errors.Is(err, securehttp.ErrTooLarge)
}

// Unreachable explains a request to a remote host that got no complete answer.
func Unreachable(host string, err error, secrets ...string) error {
	return TemporaryIf(PassingNetworkFault(err),
		fmt.Errorf("no usable answer from %s: %w: %s", host, Scrub(err, secrets...), fault.NetworkRemedy(err)))
}
