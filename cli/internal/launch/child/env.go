package child

import (
	"maps"
	"runtime"
	"slices"
	"strings"
)

// Env is an environment, as a list of NAME=value.
type Env []string

// Without returns a copy that lacks the named variables.
func (e Env) Without(names ...string) Env {
	return slices.DeleteFunc(slices.Clone(e), func(entry string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return sets(entry, name) })
	})
}

// With returns a copy that has the given variables, each only once.
func (e Env) With(variables map[string]string) Env {
	names := slices.Sorted(maps.Keys(variables))
	out := e.Without(names...)
	for _, name := range names {
		out = append(out, name+"="+variables[name])
	}
	return out
}

// DirectToLoopback returns a copy in which no web proxy applies to 127.0.0.1.
// Python and curl would otherwise send it loopback requests, secrets and all, and
// some agents use HTTPS_PROXY for every URL.
func (e Env) DirectToLoopback() Env {
	if e.first("http_proxy", "HTTP_PROXY", "https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY") == "" {
		return e
	}
	for _, exempt := range []struct{ name, value string }{
		{"no_proxy", e.first("no_proxy", "NO_PROXY")},
		{"NO_PROXY", e.first("NO_PROXY", "no_proxy")},
	} {
		// A star means every host only while it stands alone.
		if exempt.value != "*" {
			e = e.With(map[string]string{exempt.name: strings.TrimPrefix(exempt.value+",127.0.0.1", ",")})
		}
	}
	return e
}

// first returns the first value that is not empty.
func (e Env) first(names ...string) string {
	for _, name := range names {
		for _, entry := range e {
			if _, value, _ := strings.Cut(entry, "="); value != "" && sets(entry, name) {
				return value
			}
		}
	}
	return ""
}

func sets(entry, name string) bool {
	key, _, _ := strings.Cut(entry, "=")
	return key == name || runtime.GOOS == "windows" && strings.EqualFold(key, name)
}
