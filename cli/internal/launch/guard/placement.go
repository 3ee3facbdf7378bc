package guard

import (
	"net/http"
	"strings"
)

// SecretHeader carries the secret to a server that reads it [InHeader].
const SecretHeader = "X-Dbxauth-Secret"

// A Placement says where a request carries the secret.
type Placement struct {
	// take returns the values that may be the secret.
	take    func(*http.Request) []string
	refusal string
}

// InPath takes the secret as the whole path, for clients that can be given
// nothing but a URL.
func InPath() Placement {
	return Placement{
		take:    func(r *http.Request) []string { return []string{strings.TrimPrefix(r.URL.Path, "/")} },
		refusal: "the URL lacks this run's secret: use the whole URL that dbxauth set",
	}
}

// InHeader takes the secret from [SecretHeader].
func InHeader() Placement {
	return Placement{
		take:    takeHeaders(SecretHeader),
		refusal: "the header " + SecretHeader + " lacks this run's secret: use the variables that dbxauth gave when it started",
	}
}

// AsAPIKey takes the secret from any header in which a model's client sends its key.
func AsAPIKey() Placement {
	return Placement{
		take:    takeHeaders("Authorization", "X-Api-Key", "Api-Key", "X-Goog-Api-Key", SecretHeader),
		refusal: "the API key is not this run's secret: send the value of DBXAUTH_GATEWAY_KEY as a bearer token or in x-api-key",
	}
}

// takeHeaders removes the headers, so that no service can pass a credential on.
func takeHeaders(names ...string) func(*http.Request) []string {
	return func(r *http.Request) (values []string) {
		for _, name := range names {
			for _, value := range r.Header.Values(name) {
				if scheme, token, _ := strings.Cut(value, " "); strings.EqualFold(scheme, "Bearer") {
					value = strings.TrimSpace(token)
				}
				values = append(values, value)
			}
			r.Header.Del(name)
		}
		return values
	}
}
