package policy

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// MaxSize is the size limit of a policy or key file in bytes.
const MaxSize = 1 << 20

const policyExample = `write a policy as {"oidc_policy": {"issuer": "…", "audiences": ["…"], "subject": "…"}}`

// ErrEmpty is the error of [Parse] for text with nothing in it.
var ErrEmpty = errors.New("it is empty: " + policyExample)

// Parse reads a policy as `policy suggest` or `policy get` prints it. It refuses
// unknown keys: a misspelt one would otherwise change whom the policy admits.
func Parse(text string) (Policy, error) {
	if strings.TrimSpace(text) == "" {
		return Policy{}, ErrEmpty
	}
	var policy Policy
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&policy); err != nil {
		return Policy{}, fmt.Errorf("%s: %s", explainJSON(text, err), policyExample)
	}
	end := decoder.InputOffset()
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return Policy{}, fmt.Errorf("there is more after the policy that ends on line %d: keep one policy to a file", lineAt(text, end))
	}
	return policy, nil
}

func explainJSON(text string, err error) string {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("line %d is not JSON (%s)", lineAt(text, syntax.Offset), safetext.Excerpt(syntax.Error()))
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if wrong.Field == "" {
			return "it is a JSON " + wrong.Value
		}
		return fmt.Sprintf("%s cannot be a JSON %s", wrong.Field, wrong.Value)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return "it is cut off"
	}
	return safetext.Excerpt(strings.Replace(err.Error(), "json: unknown field", "it has the unknown key", 1))
}

func lineAt(text string, offset int64) int {
	return 1 + strings.Count(text[:min(int(offset), len(text))], "\n")
}
