package command

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheMostExactVersionIsShown(t *testing.T) {
	installed := &debug.BuildInfo{Main: debug.Module{Version: "v0.2.0"}}
	checkout := &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}, Settings: []debug.BuildSetting{
		{Key: "vcs.revision", Value: "0123456789abcdef"}, {Key: "vcs.modified", Value: "true"},
	}}
	assert.Equal(t, "v1.0.0", versionOf("v1.0.0", installed))
	assert.Equal(t, "v0.2.0", versionOf("", installed))
	assert.Equal(t, "0123456789ab+dirty", versionOf("", checkout))
	assert.Equal(t, "devel", versionOf("", &debug.BuildInfo{}))
	assert.Equal(t, "devel", versionOf("", nil))
}
