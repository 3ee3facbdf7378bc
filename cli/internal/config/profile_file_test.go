package config

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTwoPrincipalsOnOneHostAreNotMerged(t *testing.T) {
	path := filepath.Join(t.TempDir(), ".databrickscfg")
	const twice = "[p]\nhost = a.example\nclient_id = one\nclient_secret = of-one\n[p]\nhost = a.example\nclient_id = two\n"
	require.NoError(t, os.WriteFile(path, []byte(twice), 0o600))
	file, err := readProfiles(path)
	require.NoError(t, err)
	chosen, others, err := file.choose("p", "")
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"host": "a.example", "client_id": "two"}, chosen.keys)
	assert.Equal(t, 1, others)
}
