package static_test

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/providers/static"
)

// payload is {"sub":"someone"}.
const payload = "eyJzdWIiOiJzb21lb25lIn0"

// token claims ES256, and has a signature of that length.
var token = "eyJhbGciOiJFUzI1NiJ9." + payload + "." + strings.Repeat("A", 86)

func fileWith(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "token")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func utf16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, r := range text {
		data = order.AppendUint16(data, uint16(r))
	}
	return string(data)
}

func TestFileReadsATokenHoweverItWasSaved(t *testing.T) {
	for name, content := range map[string]string{
		"bare":                token,
		"echo":                token + "\n",
		"stray space":         "\n  " + token + " \t\r\n\r\n",
		"Notepad":             "\uFEFF" + token + "\r\n",
		"PowerShell":          utf16(binary.LittleEndian, "\uFEFF"+token+"\r\n"),
		"pasted from a page":  "\u200B" + token + "\u00A0\u200B\n",
		"joined by copy":      token + "\r\n\x1a",
		"UTF-16 with no mark": utf16(binary.BigEndian, token),
	} {
		got, err := static.File(fileWith(t, content)).SubjectToken(t.Context(), "")
		require.NoError(t, err, name)
		assert.Equal(t, token, got, name)
	}
}

func TestFileNamesItselfAndTheFault(t *testing.T) {
	for _, test := range []struct {
		path, want string
		temporary  bool
	}{
		{filepath.Join(t.TempDir(), "absent"), "does not exist", true},
		{fileWith(t, " \n"), "is empty", true},
		{fileWith(t, token[:30]), "half-written", true},
		{fileWith(t, token[:len(token)-1]), "half-written", true},
		{fileWith(t, token+strings.Repeat("A", 64<<10)), "64 KiB", false},
		{fileWith(t, strings.Repeat("A", 1<<20)), "64 KiB", false},
		{fileWith(t, `{"token":"`+token+`"}`), "holds JSON", false},
		{fileWith(t, "TOKEN="+token), "remove the text before the JWT", false},
		{fileWith(t, base64.StdEncoding.EncodeToString([]byte(token))), "decode it", false},
		{fileWith(t, token[:30]+"\n"+token[30:]), "one JWT on one line", false},
		{"~/absent-token", "write the whole path", false},
		{fileWith(t, token+"\n"+token), "one JWT on one line", false},
		{fileWith(t, "\xff\xd8\xff\xe0"), "text file", false},
		{t.TempDir(), "text file", false},
	} {
		_, err := static.File(test.path).SubjectToken(t.Context(), "")
		require.ErrorContains(t, err, test.want)
		assert.Contains(t, err.Error(), test.path)
		assert.NotContains(t, err.Error(), payload)
		assert.Equal(t, test.temporary, fault.IsTemporary(err), err)
	}
}

func TestEnvIsReadOnEachCall(t *testing.T) {
	provider := static.Env("STATIC_TEST_JWT")
	_, err := provider.SubjectToken(t.Context(), "")
	require.ErrorContains(t, err, "STATIC_TEST_JWT is not set")

	for value, want := range map[string]string{
		"":                                  "is empty",
		"Bearer " + token:                   "remove the text before the JWT",
		"$CI_JOB_JWT":                       "nothing has expanded",
		token + strings.Repeat("A", 64<<10): "64 KiB",
	} {
		t.Setenv("STATIC_TEST_JWT", value)
		_, err = provider.SubjectToken(t.Context(), "")
		require.ErrorContains(t, err, "env: the variable STATIC_TEST_JWT ")
		require.ErrorContains(t, err, want)
		assert.False(t, fault.IsTemporary(err), "a variable does not change by itself")
		assert.NotContains(t, err.Error(), payload)
	}

	t.Setenv("STATIC_TEST_JWT", "\uFEFF"+token+"\r\n")
	got, err := provider.SubjectToken(t.Context(), "")
	require.NoError(t, err)
	assert.Equal(t, token, got)
}

func TestATokenInPlaceOfItsNameIsNotRepeated(t *testing.T) {
	for _, provider := range []*static.Provider{static.Env(token), static.File(token)} {
		_, err := provider.SubjectToken(t.Context(), "")
		require.ErrorContains(t, err, "is itself a JWT")
		assert.NotContains(t, err.Error(), payload)
	}
}

func TestValueIsSuppliedButNotPrinted(t *testing.T) {
	provider := static.Value(token + "\n")
	got, err := provider.SubjectToken(t.Context(), "")
	require.NoError(t, err)
	assert.Equal(t, token, got)
	assert.NotContains(t, fmt.Sprintf("%v %+v %#v", provider, provider, provider), payload)
}
