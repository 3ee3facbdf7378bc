package oversizeprocessor

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyARequestThatNoRetryCanHelpIsRejected(t *testing.T) {
	const span = "single span exceeds the max size limit, dropping items: 1"
	for message, final := range map[string]bool{
		span: true,
		"single log record exceeds the max size limit, dropping items: 2":                      true,
		"one datapoint size is greater than max size, dropping items: 30":                      true,
		"request size is greater than max size and cannot be split further, dropping items: 1": true,
		"sending queue is full":          false,
		span + "; sending queue is full": false,
		"sending queue is full; " + span: false,
	} {
		if err := errors.New(message); final {
			assert.ErrorContains(t, reject(err), "InvalidArgument", message)
		} else {
			assert.Equal(t, err, reject(err))
		}
	}
	assert.NoError(t, reject(nil))
}
