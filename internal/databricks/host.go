// Package databricks reads the names and answers of Databricks that both the
// exchange and the CLI meet: hosts, table names and error bodies.
package databricks

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// WorkspaceIDHeader routes a workspace API call on a unified host.
const WorkspaceIDHeader = "X-Databricks-Workspace-Id"

const hostExample = "copy it from the browser, as in https://dbc-1234.cloud.databricks.com"

// These stand in for patterns, which every run of the CLI would have to compile.
const (
	digits    = "0123456789"
	nameChars = digits + "abcdefghijklmnopqrstuvwxyz_-"
	idChars   = wordChars + "-"
	wordChars = digits + "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	ipv6Chars = digits + "abcdef:."
)

// madeOf reports whether text has something, and nothing but chars.
func madeOf(text, chars string) bool { return text != "" && strings.Trim(text, chars) == "" }

// Host is a workspace, account or unified host.
type Host struct {
	// URL has the scheme, host and port only.
	URL string
	// The ids are set when the pasted address carried them.
	WorkspaceID string
	AccountID   string
}

// ParseHost accepts a host in any form that a browser shows or a person pastes.
// Its errors read on from the name of the setting.
func ParseHost(raw string) (Host, error) {
	text := strings.TrimFunc(pasted.Value(raw), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune(`"'<>`, r)
	})
	if text == "" {
		return Host{}, errors.New("is empty: " + hostExample)
	}
	// The fragment is the web app's, and may hold escapes that do not parse.
	text, _, _ = strings.Cut(text, "#")
	if authority, _, _ := strings.Cut(text, "?"); !strings.Contains(authority, "://") {
		text = "https://" + strings.TrimPrefix(text, "//")
	}
	u, err := url.Parse(text)
	if err == nil && u.User != nil || err != nil && strings.Contains(text, "@") {
		return Host{}, errors.New("holds a user name or password: remove everything up to the @")
	}
	// Angle brackets come from a mail's link, or mark a placeholder such as <workspace-url>.
	if err != nil || !isHostAndPort(strings.ToLower(u.Host)) || strings.Contains(raw, "<") && !strings.ContainsAny(u.Host, ".:") {
		return Host{}, fmt.Errorf("%q is not a host name or URL: %s", safetext.Excerpt(raw), hostExample)
	}
	u.Host = strings.ToLower(u.Host)
	if err := checkSite(u.Hostname()); err != nil {
		return Host{}, err
	}
	if err := securehttp.CheckURL(u); err != nil {
		return Host{}, fmt.Errorf("is not usable: %w", err)
	}
	if u.Scheme == "https" {
		u.Host = strings.TrimSuffix(u.Host, ":443")
	}
	query := u.Query()
	return Host{
		URL:         u.Scheme + "://" + u.Host,
		WorkspaceID: cmp.Or(idOrNone(UnlessNone(query.Get("w"))), digitsOrNone(query.Get("o")), digitsOrNone(query.Get("workspace_id"))),
		AccountID:   cmp.Or(idOrNone(query.Get("a")), idOrNone(query.Get("account_id"))),
	}, nil
}

// isHostAndPort takes a lower-case name or a bracketed IPv6 address, with or without a port.
func isHostAndPort(host string) bool {
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		if port := host[colon+1:]; len(port) > 5 || !madeOf(port, digits) {
			return false
		}
		host = host[:colon]
	}
	if strings.HasPrefix(host, "[") && strings.HasSuffix(host, "]") {
		return madeOf(host[1:len(host)-1], ipv6Chars)
	}
	for label := range strings.SplitSeq(strings.TrimSuffix(host, "."), ".") {
		if !madeOf(label, nameChars) {
			return false
		}
	}
	return true
}

// SameHost reports whether two addresses name one host, however each was pasted.
// One that does not parse matches nothing.
func SameHost(a, b string) bool {
	hostA, errA := ParseHost(a)
	hostB, errB := ParseHost(b)
	return errA == nil && errB == nil && hostA.URL == hostB.URL
}

// Name returns the host and port.
func (h Host) Name() string {
	_, name, _ := strings.Cut(h.URL, "://")
	return name
}

// IsAccountConsole reports whether the name alone marks an account host.
func (h Host) IsAccountConsole() bool {
	return strings.HasPrefix(h.Name(), "accounts.") || strings.HasPrefix(h.Name(), "accounts-dod.")
}

// IsAccountTokenURL reports whether a token endpoint is an account's, as on an
// account console or a unified host.
func IsAccountTokenURL(tokenURL string) bool { return strings.Contains(tokenURL, "/accounts/") }

// ZerobusWorkspaceID returns the workspace id with which a Zerobus host name
// starts, or "" for any other host.
func ZerobusWorkspaceID(hostName string) string {
	id, rest, _ := strings.Cut(hostName, ".")
	if !strings.HasPrefix(rest, "zerobus.") {
		return ""
	}
	return digitsOrNone(id)
}

// IsID reports whether text can be an account or workspace id, and so is safe
// in a URL path and a header.
func IsID(text string) bool { return len(text) <= 128 && madeOf(text, idChars) }

// UnlessNone returns a workspace id, or "" for the "none" that Databricks' tools
// write for no workspace.
func UnlessNone(workspaceID string) string {
	if strings.EqualFold(workspaceID, "none") {
		return ""
	}
	return workspaceID
}

func idOrNone(text string) string {
	if !IsID(text) {
		return ""
	}
	return text
}

func digitsOrNone(text string) string {
	if !madeOf(text, digits) {
		return ""
	}
	return text
}
