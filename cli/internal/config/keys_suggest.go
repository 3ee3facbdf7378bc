package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// otherNames are what flags and Databricks' own tools call a key.
var otherNames = map[string]string{
	"host": keyHost, "client_id": keyClientID, "client_secret": keySecret, "client_secret_file": keySecretFile, "cache": keyCacheMethod,
	"token_file": keyTokenFile, "oidc_token_filepath": keyTokenFile, "token_env": keyTokenEnv, "oidc_token_env": keyTokenEnv, "token_audience": keyAudience,
}

// unknown is the error for a key that s lacks.
func (s schema) unknown(key string) error {
	fix := "remove it, or look up its name in docs/configuration.md"
	switch meant := s.nearest(key); {
	case key == keyOnRejection || key == keyRefusalTimeout:
		return fmt.Errorf("%s is a key of the collector extension only: remove it", key)
	case key == keyProfile:
		fix = "remove it, since only the CLI's --profile or DATABRICKS_CONFIG_PROFILE chooses one"
	case meant != "":
		fix = fmt.Sprintf("did you mean %q?", meant)
	}
	return fmt.Errorf("unknown key %q: %s", safetext.Excerpt(key), fix)
}

// nearest finds the key that was most likely meant: one misspelt, or one put in
// the wrong block. It returns "" if none is near.
func (s schema) nearest(key string) string {
	const longest = 64 // Bounds the work on a file that is not a config at all.
	key = strings.ToLower(key[:min(len(key), longest)])
	typos := 1
	if len(lastPart(key)) >= 8 {
		typos = 2
	}
	meanings := map[string]string{}
	for known := range s {
		meanings[known] = known
	}
	for name, known := range otherNames {
		if s[known] != 0 {
			meanings[name] = known
		}
	}
	near := slices.DeleteFunc(slices.Sorted(maps.Keys(meanings)), func(name string) bool {
		return min(distance(key, name), distance(lastPart(key), lastPart(name))) > typos
	})
	if len(near) == 0 {
		return ""
	}
	cost := func(name string) int { return min(distance(key, name), 2+distance(lastPart(key), lastPart(name))) }
	return meanings[slices.MinFunc(near, func(a, b string) int { return cmp.Compare(cost(a), cost(b)) })]
}

func lastPart(key string) string { return key[strings.LastIndex(key, ".")+1:] }

// distance counts the bytes to insert, delete, replace or swap to turn a into b.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
