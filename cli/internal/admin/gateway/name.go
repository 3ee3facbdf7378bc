package gateway

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

var catalogName = lazyregexp.New(`^[^\s\pC\pZ/\x{FFFD}` + "`" + `]{1,255}$`)

// IsService tells a name in Unity Catalog from a legacy endpoint's, which has no dot.
func IsService(name string) bool { return strings.Contains(name, ".") }

// ParseName reads the three-part name that a flag gives. Its errors do not quote
// the text, in case that is the API key.
func ParseName(kind admin.ServiceKind, flag, text string) (admin.ServiceName, error) {
	if strings.HasPrefix(text, anthropicKeyPrefix) || strings.Contains(text, "."+anthropicKeyPrefix) {
		return admin.ServiceName{}, misplacedKey(flag)
	}
	parts := strings.Split(strings.TrimPrefix(strings.TrimSpace(text), kind.Collection()+"/"), ".")
	for i, part := range parts {
		parts[i] = pasted.Value(part)
	}
	if len(parts) != 3 || slices.ContainsFunc(parts, func(part string) bool { return !catalogName().MatchString(part) }) {
		return admin.ServiceName{}, fmt.Errorf("%s needs three parts with no space or slash: write catalog.schema.name", flag)
	}
	return admin.ServiceName{Kind: kind, Catalog: parts[0], Schema: parts[1], ID: parts[2]}, nil
}

// parsePrincipal reads a value of --grant-to.
func parsePrincipal(text string) (string, error) {
	switch principal := pasted.Value(text); {
	case strings.HasPrefix(principal, anthropicKeyPrefix):
		return "", misplacedKey("--grant-to")
	case principal == "":
		return "", errors.New("--grant-to is empty: give it a user name, an application id or a group")
	case !utf8.ValidString(principal) || strings.ContainsFunc(principal, unicode.IsControl):
		return "", errors.New("--grant-to holds a line break or another control character: repeat the flag for several principals")
	default:
		return principal, nil
	}
}
