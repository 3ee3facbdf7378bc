package cache

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"
)

// A cache file is this header, then the Contents as JSON under AES-256-GCM, with
// the nonce in front and the header as additional data. Later releases must go
// on reading it. The version is in the file's name too, so that releases with
// different formats do not overwrite each other.
const (
	version = "v1"
	header  = "dbxauth cache " + version + "\n"
)

const (
	keySize     = 32
	maxFileSize = 32 << 20
	maxTokens   = 1024
)

var errDamaged = errors.New("the cache file is damaged, or was written with another key")

// Contents is all that a cache holds. Its maps are never nil.
type Contents struct {
	Tokens  map[string]Token  `json:"tokens"`
	SignIns map[string]SignIn `json:"sign_ins"`
}

// Token is a Databricks token with the times that the exchange gave it.
type Token struct {
	Secret      string    `json:"secret"`
	Obtained    time.Time `json:"obtained"`
	RefreshAt   time.Time `json:"refresh_at"`
	UsableUntil time.Time `json:"usable_until"`
	Expiry      time.Time `json:"expiry"`
	// SignIn is the key of the sign-in that it came from, if any.
	SignIn string `json:"sign_in,omitempty"`
}

// SignIn is a person's session.
type SignIn struct {
	AccountID string `json:"account_id"`
	Username  string `json:"username"`
	State     []byte `json:"state"`
	// Host and Latest are set for a sign-in to Databricks itself. Latest is the
	// access token that came with State.
	Host   string `json:"host,omitempty"`
	Latest Token  `json:"latest,omitzero"`
}

// Usable reports whether the token may be handed out. After the clock has been
// set back, nobody knows how long it has left.
func (t Token) Usable(now time.Time) bool {
	return now.Before(t.UsableUntil) && now.After(t.Obtained.Add(-time.Second))
}

// SignOut removes a sign-in and its tokens.
func (c Contents) SignOut(key string) {
	delete(c.SignIns, key)
	maps.DeleteFunc(c.Tokens, func(_ string, t Token) bool { return t.SignIn == key })
}

// Forget removes an access token, wherever it is.
func (c Contents) Forget(secret string) {
	maps.DeleteFunc(c.Tokens, func(_ string, t Token) bool { return t.Secret == secret })
	for key, s := range c.SignIns {
		if s.Latest.Secret == secret {
			s.Latest = Token{}
			c.SignIns[key] = s
		}
	}
}

func empty() Contents { return Contents{Tokens: map[string]Token{}, SignIns: map[string]SignIn{}} }

// prune drops the tokens that are of no use, and then the oldest of too many.
func (c Contents) prune(now time.Time) {
	maps.DeleteFunc(c.Tokens, func(_ string, t Token) bool {
		// Go reads some times that it will not write, and one would fail every write.
		_, err := json.Marshal(t) //nolint:gosec // The result is dropped.
		return err != nil || !t.Usable(now)
	})
	newestFirst := slices.SortedFunc(maps.Keys(c.Tokens), func(a, b string) int {
		return c.Tokens[b].Obtained.Compare(c.Tokens[a].Obtained)
	})
	for _, key := range newestFirst[min(len(newestFirst), maxTokens):] {
		delete(c.Tokens, key)
	}
}

func newCipher(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func seal(key []byte, contents Contents) ([]byte, error) {
	aead, cipherErr := newCipher(key)
	plain, err := json.Marshal(contents)
	if err = cmp.Or(cipherErr, err); err != nil {
		return nil, err
	}
	return aead.Seal([]byte(header), nil, plain, []byte(header)), nil //nolint:gosec // This cipher draws its own nonce.
}

// unseal returns empty Contents with any error.
func unseal(key, file []byte) (Contents, error) {
	sealed, found := bytes.CutPrefix(file, []byte(header))
	aead, err := newCipher(key)
	if !found || err != nil {
		return empty(), errDamaged
	}
	var stored Contents
	plain, err := aead.Open(nil, nil, sealed, []byte(header))
	if err != nil || json.Unmarshal(plain, &stored) != nil {
		return empty(), errDamaged
	}
	contents := empty()
	maps.Copy(contents.Tokens, stored.Tokens)
	maps.Copy(contents.SignIns, stored.SignIns)
	return contents, nil
}
