package command

import (
	"context"
	"encoding/base64"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/jwt"
)

const programFlag = "-be-the-program"

func mint(audience, subject string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"RS256"}`)) + "." + encode(fmt.Appendf(nil, `{"aud":%q,"sub":%q}`, audience, subject)) + ".c2ln"
}

// TestMain lets the test binary be the program that is run.
func TestMain(m *testing.M) {
	if len(os.Args) < 3 || os.Args[1] != programFlag {
		os.Exit(m.Run())
	}
	switch os.Args[2] {
	case "mint":
		fmt.Print("\uFEFF", mint(os.Getenv(audienceVariable), os.Args[3]), "\r\n")
	case "fail":
		fmt.Fprintln(os.Stderr, strings.Repeat("noise ", 1000), mint("a", "b"), "\x1b[31mpermission denied")
		os.Exit(7)
	case "json":
		fmt.Printf(`{"token":%q}`, mint("a", "b"))
	case "large":
		fmt.Print(mint("a", strings.Repeat("x", jwt.MaxSize)))
	case "flood":
		for {
			fmt.Println(strings.Repeat("y", 4096))
		}
	case "hang":
		time.Sleep(time.Hour)
	}
}

func run(ctx context.Context, t *testing.T, args ...string) (string, error) {
	t.Helper()
	provider, err := New(append([]string{os.Args[0], programFlag}, args...)...)
	require.NoError(t, err)
	return provider.SubjectToken(ctx, "dbx; $(id)")
}

func TestTheAudienceAndTheArgumentsStayText(t *testing.T) {
	token, err := run(t.Context(), t, "mint", "a b, $HOME")
	require.NoError(t, err)
	assert.Equal(t, mint("dbx; $(id)", "a b, $HOME"), token)
}

func TestEachFailureNamesItsCause(t *testing.T) {
	for behaviour, want := range map[string]string{
		"fail":   "[redacted] [31mpermission denied)",
		"json":   "it holds JSON",
		"large":  "64 KiB",
		"flood":  "64 KiB",
		"silent": "is empty",
	} {
		_, err := run(t.Context(), t, behaviour, "secret-argument")
		require.ErrorContains(t, err, want, behaviour)
		assert.NotContains(t, err.Error(), "eyJ", behaviour)
		assert.NotContains(t, err.Error(), "secret-argument", behaviour)
		assert.False(t, fault.IsTemporary(err), behaviour)
	}
}

func TestAProgramThatHangsIsStopped(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err := run(ctx, t, "hang")
	require.ErrorContains(t, err, "did not finish in time")
	assert.True(t, fault.IsTemporary(err))
}

func TestAWholeCommandLineIsNotSplit(t *testing.T) {
	provider, err := New("no-such-program --token hunter2")
	require.NoError(t, err)
	_, err = provider.SubjectToken(t.Context(), "")
	require.ErrorContains(t, err, "items of their own")
	assert.NotContains(t, err.Error(), "hunter2")

	_, err = New()
	require.ErrorContains(t, err, "command.argv names no program")
}
