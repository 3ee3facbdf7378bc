package config

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dbxauth/dbxauth/providers"
)

// The keys that the merging rules name.
const (
	keyHost        = "workspace_url"
	keyClientID    = "sp_client_id"
	keySecret      = "sp_client_secret"
	keySecretFile  = "sp_client_secret_file"
	keyAccountID   = "account_id"
	keyWorkspaceID = "workspace_id"
	keyAudience    = "audience"
	keyScopes      = "scopes"
	keyArgv        = "command.argv"
	keyToken       = "token"
	keyProvider    = "provider"
	keyCacheMethod = "token_cache.method"
	keyTokenFile   = "file.path"
	keyTokenEnv    = "env.name"
)

// The keys that only Databricks' own variables and profiles can set.
const (
	keyAuthType    = "auth_type"
	keyWarehouseID = "warehouse_id"
)

// kind is the shape of a key's value.
type kind int

const (
	kindText kind = iota + 1
	kindList
	kindDuration
	kindBool
	kindBlock
)

// schema maps dotted keys to their kinds.
type schema map[string]kind

var (
	fileKeys     = sync.OnceValue(schemaOf[Config])
	identityKeys = sync.OnceValue(schemaOf[providers.Config])
)

// pathKeys hold file names.
var pathKeys = []string{keyTokenFile, keySecretFile, "tls.ca_file"}

func schemaOf[T Config | providers.Config]() schema {
	s := schema{}
	s.add("", reflect.TypeFor[T]())
	return s
}

func (s schema) add(prefix string, block reflect.Type) {
	for field := range block.Fields() {
		name, option, _ := strings.Cut(field.Tag.Get("mapstructure"), ",")
		t := field.Type
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		switch key := prefix + name; {
		case option == "squash":
			s.add(prefix, t)
		case name == "" || name == "-":
		case t == reflect.TypeFor[time.Duration]():
			s[key] = kindDuration
		case t.Kind() == reflect.Struct:
			s[key] = kindBlock
			s.add(key+".", t)
		case t.Kind() == reflect.Slice:
			s[key] = kindList
		case t.Kind() == reflect.Bool:
			s[key] = kindBool
		default:
			s[key] = kindText
		}
	}
}

// flatKeys are the flat spelling's names for top-level keys.
var flatKeys = map[string]string{
	"databricks_host": keyHost,
	flatAzure:         "azure",
	"endpoint_name":   "claude.endpoint_name",
	"model":           "claude.model",
}

const flatAzure = "azure_ad"

// example names a key of the block with that prefix.
func (s schema) example(prefix string) string {
	keys := slices.Sorted(maps.Keys(s))
	next, _ := slices.BinarySearch(keys, prefix)
	return strings.TrimPrefix(keys[next], prefix)
}
