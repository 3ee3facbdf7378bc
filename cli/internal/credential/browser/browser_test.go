package browser

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestBROWSERFollowsTheConventionAndTheURLStaysOneArgument(t *testing.T) {
	const url, list = "https://example.com/?a=%s&b=$(c) d", string(os.PathListSeparator)
	for setting, want := range map[string][][]string{
		"":                              {append(systemOpener(), url)},
		" none ":                        nil,
		"one --new-tab":                 {{"one", "--new-tab", url}},
		"one --app=%s --quiet":          {{"one", "--app=" + url, "--quiet"}},
		`"/my apps/one" -P 'work mail'`: {{"/my apps/one", "-P", "work mail", url}},
		"one" + list + list + "two":     {{"one", url}, {"two", url}},
	} {
		assert.Equal(t, want, commands(setting, url), setting)
	}
}
