// Package fault tells transient errors from those that need a person, and reports each fault once.
package fault

import (
	"crypto/tls"
	"errors"
	"net/http"
)

type temporary struct{ error }

func (temporary) Temporary() bool { return true }
func (t temporary) Unwrap() error { return t.error }

// Temporary marks err as transient.
func Temporary(err error) error { return temporary{err} }

// IsTemporary reports the verdict of the outermost error in err's chain that
// has a Temporary method.
func IsTemporary(err error) bool {
	var verdict interface{ Temporary() bool }
	return errors.As(err, &verdict) && verdict.Temporary()
}

// PassingStatus reports whether an HTTP status may change with no change to
// the request. Redirects count: they come from gateways and sign-in pages that
// stand in front of a service for a while.
func PassingStatus(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests ||
		status/100 == 3 || status/100 == 5
}

// NetworkRemedy says what to check when a request got no answer.
func NetworkRemedy(err error) string {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "check the host name, or set tls.ca_file to the certificate authority of your proxy"
	}
	return "check the host name, DNS, firewall and proxy_url"
}
