package source

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/jwt"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// MaxFileSize leaves room for the largest JWT in UTF-16, with white space.
const MaxFileSize = 4 * jwt.MaxSize

// signatureSizes holds the fewest bytes in a whole signature.
var signatureSizes = map[string]int{"RS256": 256, "ES256": 64}

// ReadJWT returns the JWT that a file holds now. A file that is missing, empty
// or cut off is a transient error, since whatever writes it may be under way.
func ReadJWT(path string) (string, error) {
	if _, err := jwt.Parse(path); err == nil {
		return "", errors.New("the token file's path is itself a JWT: give the path of a file, or use provider env")
	}
	name := "the token file " + safetext.Excerpt(path)
	text, err := textfile.Read(path, MaxFileSize)
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(path, "~"):
		return "", fmt.Errorf("%s does not exist, and only a shell expands ~ here: write the whole path", name)
	case errors.Is(err, fs.ErrNotExist):
		return "", fault.Temporary(fmt.Errorf("%s does not exist: check the path, and that its volume is mounted", name))
	case errors.Is(err, textfile.ErrNoWriter):
		return "", fault.Temporary(fmt.Errorf("the token file %w", Scrub(err)))
	case errors.Is(err, fs.ErrPermission):
		return "", fmt.Errorf("%s is not readable by this user: check its owner and mode (on Kubernetes, runAsUser and fsGroup)", name)
	case errors.Is(err, textfile.ErrTooLarge):
		return "", fmt.Errorf("%s is larger than the limit of 64 KiB for a JWT: check that it is the right file", name)
	case err != nil:
		return "", fmt.Errorf("cannot read the token file, which must be a text file with one JWT: %w", Scrub(err))
	}

	switch token := trim(text); {
	case token == "":
		return "", fault.Temporary(fmt.Errorf("%s is empty: if it stays so, check the program that writes it", name))
	case cutOff(token):
		return "", fault.Temporary(fmt.Errorf("%s is half-written, as its JWT is cut off: if it stays so, check the program that writes it", name))
	}
	return CleanJWT(name, text)
}

// cutOff reports whether token is only the start of a JWT.
func cutOff(token string) bool {
	if claims, err := jwt.Parse(token); err == nil {
		signature := token[strings.LastIndexByte(token, '.')+1:]
		return base64.RawURLEncoding.DecodedLen(len(signature)) < signatureSizes[claims.Algorithm]
	}
	return len(token) <= jwt.MaxSize && strings.Count(token, ".") < 2 &&
		(strings.HasPrefix(token, opening) || strings.HasPrefix(opening, token))
}
