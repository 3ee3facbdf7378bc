package otlpproxy

import (
	"flag"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestAStatusReadsBackWholeOrNotAtAll(t *testing.T) {
	request := &http.Request{Header: http.Header{"Content-Type": {otlp.ContentType}}}
	rapid.Check(t, func(t *rapid.T) {
		message := rapid.StringN(0, 300, -1).Draw(t, "message")
		recorder := httptest.NewRecorder()
		new(Proxy).Refuse(recorder, request, guard.Refusal{Status: http.StatusBadRequest, Message: message})
		status := append([]byte{codeTag, 3}, recorder.Body.Bytes()...)

		assert.Equal(t, "dbxauth: "+message, string(statusMessage(status)))
		assert.Empty(t, statusMessage(status[:rapid.IntRange(0, len(status)-1).Draw(t, "cut")]))
	})
}
