package child

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEnvHoldsEachVariableOnce(t *testing.T) {
	env := Env{"A=1", "AB=2", "A=3", "C=A=4"}
	assert.Equal(t, Env{"AB=2", "C=A=4"}, env.Without("A"))
	assert.Equal(t, Env{"AB=2", "C=A=4", "A=5"}, env.With(map[string]string{"A": "5"}))
	assert.Equal(t, Env{"A=1", "AB=2", "A=3", "C=A=4"}, env)
}

func TestDirectToLoopback(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has one variable for both spellings")
	}
	const proxy = "HTTP_PROXY=http://proxy.example"
	for _, c := range []struct{ env, want Env }{
		{Env{"NO_PROXY=a"}, Env{"NO_PROXY=a"}},
		{Env{proxy}, Env{proxy, "no_proxy=127.0.0.1", "NO_PROXY=127.0.0.1"}},
		{Env{proxy, "NO_PROXY=a"}, Env{proxy, "no_proxy=a,127.0.0.1", "NO_PROXY=a,127.0.0.1"}},
		{Env{proxy, "no_proxy=*"}, Env{proxy, "no_proxy=*"}},
		{Env{"https_proxy=p"}, Env{"https_proxy=p", "no_proxy=127.0.0.1", "NO_PROXY=127.0.0.1"}},
	} {
		assert.Equal(t, c.want, c.env.DirectToLoopback())
	}
}
