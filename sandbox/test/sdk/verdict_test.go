package sdk

import (
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"google.golang.org/grpc/codes"

	"github.com/dbxauth/dbxauth/exchange/otlpauth"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// everyRefusal lists every failure status that has a name, or on gRPC every code.
func everyRefusal(e exporter) (refusals []databricks.Refusal) {
	for code := codes.Canceled; e.grpc && code <= codes.Unauthenticated; code++ {
		refusals = append(refusals, databricks.Refusal{Code: code})
	}
	for status := 300; !e.grpc && status < 600; status++ {
		if http.StatusText(status) != "" {
			refusals = append(refusals, databricks.Refusal{Status: status})
		}
	}
	return refusals
}

func (w *workspace) checkVerdicts(t *testing.T, e exporter, auth otlpauth.Authenticator, isDropped func(databricks.Refusal) bool) {
	t.Helper()
	for _, refusal := range everyRefusal(e) {
		tries := 0
		w.Refuse(w.table(e), func([]string) *databricks.Refusal {
			// Twice, so that a replay cannot pass for the exporter's retry.
			if tries++; tries > 2 {
				return nil
			}
			return &refusal
		})
		err := e.send(t.Context(), w.target(e, auth))
		w.Refuse(w.table(e), nil)
		want := 3
		if isDropped(refusal) {
			want = 1
		}
		assert.Equal(t, want, tries, "tries after %+v", refusal)
		assert.Equal(t, isDropped(refusal), err != nil, "%+v: %v", refusal, err)
	}
}

func TestOnlyABatchThatIsTooLargeIsDroppedAtOnce(t *testing.T) {
	forEachExporter(t, func(t *testing.T, w *workspace, e exporter) {
		w.checkVerdicts(t, e, otlpauth.Databricks(w.source), func(r databricks.Refusal) bool {
			return r.Status == http.StatusRequestEntityTooLarge || r.Code == codes.OutOfRange
		})
	})
}

func TestACustomAuthenticatorGetsTheRulesThatAreNotDatabricksOwn(t *testing.T) {
	forEachExporter(t, func(t *testing.T, w *workspace, e exporter) {
		token := w.tokenFor(e)
		auth := otlpauth.AuthenticatorFunc(func(req *http.Request) error {
			req.Header.Set("Authorization", "Bearer "+token)
			return nil
		})
		w.checkVerdicts(t, e, auth, func(r databricks.Refusal) bool {
			return r.Status == 501 || r.Status/100 == 4 && !slices.Contains([]int{401, 403, 407, 408, 429}, r.Status) ||
				slices.Contains([]codes.Code{
					codes.InvalidArgument, codes.NotFound, codes.AlreadyExists, codes.FailedPrecondition, codes.OutOfRange, codes.Unimplemented,
				}, r.Code)
		})
	})
}
