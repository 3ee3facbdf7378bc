// Package exit holds the CLI's exit codes, and decides which one an error means.
package exit

import (
	"errors"
	"fmt"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/fault"
)

// Code is a process's exit code.
type Code int

// The exit codes. Scripts depend on their values.
const (
	OK          Code = 0
	Failure     Code = 1 // none of the others
	Usage       Code = 2 // the command line or the configuration
	NoIdentity  Code = 3 // no identity, or a sign-in is needed
	Refused     Code = 4 // by Databricks or by a policy
	Unreachable Code = 5 // a transient error
)

type codedError struct {
	error
	code Code
}

func (e codedError) Unwrap() error { return e.error }

var errSilent = errors.New("the command has already reported its outcome")

// With attaches code to err. It returns nil for a nil err.
func With(code Code, err error) error {
	if err == nil {
		return nil
	}
	return codedError{err, code}
}

// Errorf is [With] around [fmt.Errorf].
func Errorf(code Code, format string, args ...any) error {
	return With(code, fmt.Errorf(format, args...))
}

// Silently ends the program with code and no message: for a child's exit code,
// or an outcome that is already printed. It returns nil for OK.
func Silently(code Code) error {
	if code == OK {
		return nil
	}
	return With(code, errSilent)
}

// IsSilent reports whether err comes from [Silently].
func IsSilent(err error) bool { return errors.Is(err, errSilent) }

// CodeOf returns the outermost code attached to err. With none, it goes by the
// kind of an [exchange.Error], and then by whether the error is transient.
func CodeOf(err error) Code {
	if err == nil {
		return OK
	}
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	if failure, ok := errors.AsType[*exchange.Error](err); ok {
		return codeOfKind(failure.Kind)
	}
	if fault.IsTemporary(err) {
		return Unreachable
	}
	return Failure
}

func codeOfKind(kind exchange.Kind) Code {
	switch kind {
	case exchange.KindConfig:
		return Usage
	case exchange.KindNoIdentity:
		return NoIdentity
	case exchange.KindRefused, exchange.KindRejected, exchange.KindForbidden:
		return Refused
	case exchange.KindUnavailable:
		return Unreachable
	default:
		return Failure
	}
}
