package gatewayproxy

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

const (
	gatewayRoutes = "/ai-gateway/"
	mcpRoutes     = "/api/2.0/mcp/"
)

// methods leaves out TRACE above all, whose answer would hold the token.
var methods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodDelete}

// checkRoute refuses all but the gateway's and MCP's routes, since the token is
// good for the rest of the workspace too.
func checkRoute(w http.ResponseWriter, r *http.Request) *guard.Refusal {
	switch path := r.URL.Path; {
	case !strings.HasPrefix(path, gatewayRoutes) && !strings.HasPrefix(path, mcpRoutes):
		return &guard.Refusal{Status: http.StatusNotFound, Message: "the gateway proxy serves only " + gatewayRoutes + " and " + mcpRoutes + ": check the client's base URL"}
	case !isPlain(r.URL):
		return &guard.Refusal{
			Status:  http.StatusNotFound,
			Message: "the gateway proxy serves no path with a dot segment, a double or encoded slash, or unusual punctuation: check the client's base URL",
		}
	case !slices.Contains(methods, r.Method):
		allowed := strings.Join(methods, ", ")
		w.Header().Set("Allow", allowed)
		return &guard.Refusal{Status: http.StatusMethodNotAllowed, Message: "the gateway proxy takes only " + allowed}
	}
	return nil
}

// isPlain reports whether a path means the same to every server, however many
// times it is decoded and normalized on the way.
func isPlain(u *url.URL) bool {
	if strings.Contains(strings.ToUpper(u.RawPath), "%2F") {
		return false
	}
	for segment := range strings.SplitSeq(strings.TrimSuffix(u.Path[1:], "/"), "/") {
		if strings.Trim(segment, ".") == "" || strings.ContainsFunc(segment, isUnusual) {
			return false
		}
	}
	return true
}

func isUnusual(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-._~:@+=,[]", r)
}
