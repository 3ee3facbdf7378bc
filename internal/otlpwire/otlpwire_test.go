package otlpwire

import (
	"flag"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

func TestAStatusReadsBackAsFarAsItGoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		message := rapid.StringN(0, 300, -1).Draw(t, "message")
		status := AppendStatus([]byte{1 << 3, 11}, message)
		code, whole := ParseStatus(status)
		assert.EqualValues(t, 11, code)
		assert.Equal(t, message, whole)

		_, start := ParseStatus(status[:rapid.IntRange(0, len(status)).Draw(t, "cut")])
		assert.True(t, strings.HasPrefix(message, start))
	})
}

func TestAnyBytesRejectNoNegativeNumber(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rejected, _ := ParsePartialSuccess(append([]byte("\n\x0c\x08"), rapid.SliceOf(rapid.Byte()).Draw(t, "rest")...))
		assert.GreaterOrEqual(t, rejected, int64(0))
	})
}

func TestPartialSuccess(t *testing.T) {
	for response, want := range map[string]int64{
		"\n\x08\x08\xac\x02\x12\x03bad": 300,
		"\n\x7f\x08\x02\x12\x7bbad":     2,
		"\n\x05\x12\x03bad":             0,
		`{"partialSuccess":{"rejectedLogRecords":"7","errorMessage":"bad"}}`: 7,
		`{"partialSuccess":{"rejectedSpans":7,"errorMessage":"bad"}}`:        7,
	} {
		rejected, message := ParsePartialSuccess([]byte(response))
		assert.Equal(t, want, rejected, response)
		assert.Equal(t, "bad", message, response)
	}
}
