package source

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

// opening is `{"` in base64, with which a JWT starts.
const opening = "eyJ"

// CleanJWT returns the JWT in text, without the white space, invisible marks and
// quotes around it. Its error starts with place and never quotes text.
func CleanJWT(place, text string) (string, error) {
	token := trim(text)
	if token == "" {
		return "", fmt.Errorf("%s is empty: check the step that fills it with a JWT", place)
	}
	if _, err := jwt.Parse(token); err != nil {
		return "", fmt.Errorf("%s is unusable: %w: %s", place, err, fixFor(token))
	}
	return token, nil
}

func trim(text string) string {
	return pasted.Value(strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }))
}

// fixFor says how to turn text into a bare JWT, going by the usual mistakes.
func fixFor(text string) string {
	switch {
	case strings.HasPrefix(text, "$"):
		return "give the value, since it holds the name of a variable, which nothing has expanded"
	case strings.HasPrefix(text, "{"):
		return "take the token's field out of it, since it holds JSON"
	case strings.ContainsAny(text[:1], `"'`):
		return "remove the quotes around it"
	case strings.HasPrefix(text, "ZXlK"): // opening, in base64 again
		return "decode it, since it is in base64, as in a Kubernetes Secret"
	case !strings.HasPrefix(text, opening) && strings.Contains(text, opening):
		return `remove the text before the JWT, such as "Bearer " or "NAME="`
	default:
		return "put one JWT on one line, and nothing else"
	}
}
