package gateway

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAKeyReadsAsWindowsSavesItAndNeverPrints(t *testing.T) {
	for _, text := range []string{"sk-1", " sk-1\r\n", "\uFEFFsk-1\n", "\xff\xfes\x00k\x00-\x001\x00\r\x00\n\x00"} {
		key, err := ReadKey("", strings.NewReader(text))
		require.NoError(t, err)
		assert.Equal(t, "sk-1", key.reveal())
		assert.NotContains(t, fmt.Sprintf("%v %+v %#v", key, key, key), "sk-1")
	}
}

func TestMoreThanAKeyIsRefusedWithoutBeingQuoted(t *testing.T) {
	for _, text := range []string{`"sk-1"`, "KEY=sk-1", "sk-1\nsk-1", "Bearer sk-1", "sk-1\u200b"} {
		_, err := ReadKey("", strings.NewReader(text))
		require.ErrorContains(t, err, "give the key alone")
		assert.NotContains(t, err.Error(), "sk-1")
	}
}
