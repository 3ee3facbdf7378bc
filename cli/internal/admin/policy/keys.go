package policy

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

const keySetExample = `write it as {"keys": [...]}, as the issuer's jwks_uri serves it`

// KeySet is the text of a JSON Web Key Set.
type KeySet string

// ParseKeySet checks that text holds public keys, and compacts it.
func ParseKeySet(text string) (KeySet, error) {
	if strings.TrimSpace(text) == "" {
		return "", errors.New("it is empty: " + keySetExample)
	}
	// Unlike Compact, Unmarshal says where a fault is.
	var raw json.RawMessage
	if err := json.Unmarshal([]byte(text), &raw); err != nil {
		return "", fmt.Errorf("%s: %s", explainJSON(text, err), keySetExample)
	}
	var compact bytes.Buffer
	_ = json.Compact(&compact, raw) // It has just been decoded.
	set := KeySet(compact.String())
	_, err := set.parse()
	return set, err
}

// Admits reports whether one of the keys verifies a JWT, or k is empty.
func (k KeySet) Admits(token string) bool {
	finding, err := checkSignature(k, token)
	return err == nil && finding.Result != Mismatch
}

// CheckJWKSURI refuses an address from which keys cannot be fetched safely. It
// may be empty.
func CheckJWKSURI(uri string) error {
	if u, err := url.Parse(uri); uri != "" && (err != nil || u.Host == "" || securehttp.CheckURL(u) != nil) {
		return fmt.Errorf("jwks_uri %s is not an https URL: write it as https://idp.example.com/keys, or give a file of keys with --jwks-file", show(uri))
	}
	return nil
}

// UnmarshalJSON takes the string that the API wants, and also the object that
// people paste in its place.
func (k *KeySet) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, (*string)(k))
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, data)
	*k = KeySet(compact.String())
	return err
}

func (k KeySet) parse() ([]jose.JSONWebKey, error) {
	var set jose.JSONWebKeySet
	if err := json.Unmarshal([]byte(k), &set); err != nil {
		return nil, fmt.Errorf("jwks_json is not a key set (%s): %s", safetext.Excerpt(err.Error()), keySetExample)
	}
	if len(set.Keys) == 0 {
		return nil, errors.New("jwks_json holds no key: " + keySetExample)
	}
	if slices.ContainsFunc(set.Keys, func(key jose.JSONWebKey) bool { return !key.IsPublic() }) {
		return nil, errors.New("jwks_json holds a private or shared key: give Databricks the public keys only")
	}
	return set.Keys, nil
}

// fingerprints lists the keys in a form that ignores layout and order.
func (k KeySet) fingerprints() []string {
	keys, err := k.parse()
	if err != nil {
		return nonEmpty(string(k))
	}
	prints := make([]string, len(keys))
	for i, key := range keys {
		encoded, _ := key.MarshalJSON() // It has just been decoded.
		prints[i] = fmt.Sprintf("key %s (%s)", key.KeyID, digest(encoded))
	}
	return asSet(prints)
}
