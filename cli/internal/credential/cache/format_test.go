package cache

import (
	"encoding/json"
	"flag"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

var (
	testKey = []byte("0123456789abcdef0123456789abcdef")
	noon    = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
)

// tokenAt is a five-minute token.
func tokenAt(obtained time.Time, secret string) Token {
	obtained = obtained.UTC()
	return Token{
		Secret: secret, Obtained: obtained, RefreshAt: obtained.Add(150 * time.Second),
		UsableUntil: obtained.Add(260 * time.Second), Expiry: obtained.Add(300 * time.Second),
	}
}

func anyContents() *rapid.Generator[Contents] {
	token := rapid.Custom(func(t *rapid.T) Token {
		token := tokenAt(noon.Add(time.Duration(rapid.Int64().Draw(t, "age"))), rapid.String().Draw(t, "secret"))
		token.SignIn = rapid.String().Draw(t, "sign-in")
		return token
	})
	signIn := rapid.Custom(func(t *rapid.T) SignIn {
		return SignIn{AccountID: rapid.String().Draw(t, "id"), Username: rapid.String().Draw(t, "name"), State: rapid.SliceOf(rapid.Byte()).Draw(t, "state")}
	})
	return rapid.Custom(func(t *rapid.T) Contents {
		return Contents{
			Tokens:  rapid.MapOfN(rapid.String(), token, 0, 4).Draw(t, "tokens"),
			SignIns: rapid.MapOfN(rapid.String(), signIn, 0, 2).Draw(t, "sign-ins"),
		}
	})
}

// The files in testdata/released are a promise: never rewrite them. A new format gets new ones.
func TestAVersion1CacheOpensWhole(t *testing.T) {
	contents, err := New(Options{Dir: "../../../../testdata/released/cache"}).Read(t.Context())
	require.NoError(t, err)

	const signIn = "https://login.microsoftonline.com/contoso.com/app"
	persons := tokenAt(noon, "a person's token")
	persons.SignIn = signIn
	assert.Equal(t, Contents{
		Tokens:  map[string]Token{"workload": tokenAt(noon.Add(time.Nanosecond), "a workload's token"), "person": persons},
		SignIns: map[string]SignIn{signIn: {AccountID: "uid.utid", Username: "zoë@example.com", State: []byte(`{"RefreshToken":{}}`)}},
	}, contents)
}

func TestWhatIsSealedOpensWholeAndOnlyWithItsKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		contents := anyContents().Draw(t, "contents")
		file, err := seal(testKey, contents)
		require.NoError(t, err)
		opened, err := unseal(testKey, file)
		require.NoError(t, err)
		require.Equal(t, contents, opened)

		again, err := seal(testKey, contents)
		require.NoError(t, err)
		require.NotEqual(t, file, again, "the nonce is used twice")

		otherKey := slices.Clone(testKey)
		otherKey[rapid.IntRange(0, keySize-1).Draw(t, "at")]++
		_, err = unseal(otherKey, file)
		require.ErrorIs(t, err, errDamaged)
	})
}

func TestAnyDamageReadsAsEmpty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		file, err := seal(testKey, anyContents().Draw(t, "contents"))
		require.NoError(t, err)
		at := rapid.IntRange(0, len(file)-1).Draw(t, "at")
		flipped := slices.Clone(file)
		flipped[at] ^= rapid.ByteMin(1).Draw(t, "bits")

		for _, damaged := range [][]byte{flipped, file[:at], file[at+1:], slices.Insert(slices.Clone(file), at, 0)} {
			contents, err := unseal(testKey, damaged)
			require.ErrorIs(t, err, errDamaged)
			require.Equal(t, empty(), contents)
		}
	})
}

func TestATokenIsUsableFromWhenItWasObtained(t *testing.T) {
	token := tokenAt(noon, "secret")
	for age, want := range map[time.Duration]bool{
		-time.Minute: false, -time.Millisecond: true, 0: true, 259 * time.Second: true, 260 * time.Second: false,
	} {
		assert.Equal(t, want, token.Usable(noon.Add(age)), age)
	}
	assert.False(t, Token{}.Usable(noon))
}

func TestPruneKeepsTheNewestUsableTokensAndEverySignIn(t *testing.T) {
	contents := empty()
	contents.SignIns["person"] = SignIn{AccountID: "id"}
	contents.Tokens["dead"] = tokenAt(noon.Add(-time.Hour), "")
	contents.Tokens["from the future"] = tokenAt(noon.Add(time.Hour), "")
	for age := range maxTokens + 10 {
		contents.Tokens[strconv.Itoa(age)] = tokenAt(noon.Add(-time.Duration(age)*time.Millisecond), "")
	}
	contents.prune(noon)

	assert.Len(t, contents.Tokens, maxTokens)
	for age := range maxTokens {
		require.NotZero(t, contents.Tokens[strconv.Itoa(age)], age)
	}
	assert.Len(t, contents.SignIns, 1)
}

// FuzzCacheFile takes its input both as a file's bytes and, since no fuzzer gets
// past GCM, as the JSON inside one. Whatever is read must be fit to write again.
func FuzzCacheFile(f *testing.F) {
	file, err := os.ReadFile("../../../../testdata/released/cache/v1-file.cache")
	require.NoError(f, err)
	key, err := os.ReadFile("../../../../testdata/released/cache/v1-file.key")
	require.NoError(f, err)
	fixture, err := unseal(key, file)
	require.NoError(f, err)
	plain, err := json.Marshal(fixture)
	require.NoError(f, err)
	aead, err := newCipher(key)
	require.NoError(f, err)

	f.Add(file)
	f.Add(plain)
	for _, seed := range []string{
		"", header, "null", `{"tokens":null,"sign_ins":{"a":null},"later":1}`,
		`{"tokens":{"a":{"obtained":"2026-01-02T12:00:00+01:00","usable_until":"9999-12-31T23:59:59-23:59","expiry":"2026-01-02T12:00:00+23:00"}}}`,
		// Go reads this offset, and refuses to write it.
		`{"tokens":{"a":{"obtained":"2026-01-02T12:00:00Z","usable_until":"2026-01-02T13:00:00Z","expiry":"2026-01-02T12:00:00+24:00"}}}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, file := range [][]byte{input, aead.Seal([]byte(header), nil, input, []byte(header))} {
			contents, err := unseal(key, file)
			if err != nil {
				require.Equal(t, empty(), contents)
			}
			contents.Tokens["new"], contents.SignIns["new"] = tokenAt(noon, "secret"), SignIn{AccountID: "id"}
			contents.prune(noon)
			rewritten, err := seal(key, contents)
			require.NoError(t, err)

			reread, err := unseal(key, rewritten)
			require.NoError(t, err)
			require.Equal(t, tokenAt(noon, "secret"), reread.Tokens["new"])
			require.Len(t, reread.Tokens, len(contents.Tokens))
			require.Equal(t, contents.SignIns, reread.SignIns)
		}
	})
}
