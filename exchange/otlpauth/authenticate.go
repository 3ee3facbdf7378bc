package otlpauth

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
)

// isNil also sees a nil pointer or function inside an interface, which would
// otherwise panic in an exporter's goroutine, long after the set-up.
func isNil[T any](value T) bool {
	v := reflect.ValueOf(value)
	return !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil()
}

// authenticate runs auth on req, and returns the headers that it set.
func authenticate(auth Authenticator, req *http.Request) (http.Header, error) {
	before := req.Header.Clone()
	if err := auth.Authenticate(req); err != nil {
		return nil, err
	}
	set := http.Header{}
	for name, values := range req.Header {
		if slices.Equal(values, before[name]) {
			continue
		}
		// The transports refuse such a value with an error that no exporter retries.
		if !isBinary(name) && strings.ContainsFunc(strings.Join(values, ""), func(r rune) bool { return r < ' ' || r > '~' }) {
			return nil, fmt.Errorf("the authenticator set %s to a value that is not printable ASCII: "+
				"if it comes from a file, remove the line end and any byte-order mark", name)
		}
		set[name] = values
	}
	return set, nil
}

// secretsIn returns each word of the credentials, since any may be the secret.
func secretsIn(credentials http.Header) (secrets []string) {
	for _, values := range credentials {
		secrets = append(secrets, strings.Fields(strings.Join(values, " "))...)
	}
	return secrets
}

// isBinary reports whether gRPC encodes a header's value.
func isBinary(name string) bool { return strings.HasSuffix(strings.ToLower(name), "-bin") }
