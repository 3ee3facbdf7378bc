package config

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"gopkg.in/ini.v1"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// Profile is a section of .databrickscfg, with the credentials that admin
// commands take from it. They were issued for Host.
type Profile struct {
	Name string
	// Host may differ from [Config.WorkspaceURL] when the profile was asked for by name.
	Host         string
	Token        Secret
	ClientID     string
	ClientSecret Secret
}

const settingsSection = "__settings__"

// profileKeys pairs a profile's keys, as the Go and Python SDKs spell them, with ours.
var profileKeys = [][2]string{
	{"host", keyHost},
	{"client_id", keyClientID},
	{"account_id", "account_id"},
	{"workspace_id", "workspace_id"},
	{"token", keyToken},
	{"token_audience", "audience"},
	{"audience", "audience"},
	{"oidc_token_env", keyTokenEnv},
	{"oidc_token_filepath", keyTokenFile},
	{"databricks_id_token_filepath", keyTokenFile},
}

// loadProfile reads the named profile, or else the default one. above are the
// layers that outrank it.
func loadProfile(named value, above ...layer) (Profile, layer, error) {
	path := userfile.Expand(cmp.Or(os.Getenv("DATABRICKS_CONFIG_FILE"), "~/.databrickscfg"))
	if named.text == "" && outOfReach(path) {
		return Profile{}, layer{}, nil
	}
	host := first(keyHost, above...).text
	section, err := readSection(path, named.text)
	switch {
	case err != nil && named.text != "":
		return Profile{}, nil, fmt.Errorf("%s: %w", named.origin, err)
	case err != nil && host == "":
		return Profile{}, nil, err
	case section == nil:
		// With the host set elsewhere, a broken file that nobody asked for is no obstacle.
		return Profile{}, layer{}, nil
	}
	profile, settings := readProfile(path, section)
	elsewhere := host != "" && !databricks.SameHost(host, profile.Host)
	switch {
	case named.text == "" && elsewhere:
		return Profile{}, layer{}, nil
	case named.text == "" && slices.ContainsFunc(above, layer.namesIdentity):
		// Half of an identity that nobody asked for would change who is exchanged.
		settings.dropIdentity()
		delete(settings, "audience")
	case elsewhere && profile.Host != "":
		delete(settings, keyToken)
		delete(settings, "workspace_id")
	}
	if slices.ContainsFunc(above, layer.namesProvider) {
		delete(settings, keyTokenEnv)
		delete(settings, keyTokenFile)
	}
	return profile, settings, nil
}

// readSection returns nil if no name is given and the file has no default profile.
func readSection(path, name string) (*ini.Section, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("cannot read the profiles: %w", err)
	}
	file, err := ini.LoadSources(ini.LoadOptions{
		SpaceBeforeInlineComment: true, InsensitiveKeys: true, IgnoreContinuation: true,
	}, []byte(text))
	if err != nil {
		// The parser's own error quotes the line, which may be a secret.
		return nil, fmt.Errorf("%s is not a valid INI file: each line must be a [profile], a key = value or a comment", path)
	}
	name = cmp.Or(name, file.Section(settingsSection).KeysHash()["default_profile"])
	var names []string
	for _, section := range file.Sections() {
		title := strings.TrimSpace(section.Name())
		if title == settingsSection || len(section.Keys()) == 0 {
			continue
		}
		if title == cmp.Or(name, ini.DefaultSection) {
			return section, nil
		}
		names = append(names, title)
	}
	switch {
	case name == "":
		return nil, nil //nolint:nilnil // Having no default profile is usual.
	case len(names) == 0:
		return nil, fmt.Errorf("%s holds no profiles: add [%s] with its host, or name no profile", path, safetext.Excerpt(name))
	}
	return nil, fmt.Errorf("%s has no profile %q: it has [%s]", path, safetext.Excerpt(name), safetext.Excerpt(strings.Join(names, ", ")))
}

func readProfile(path string, section *ini.Section) (Profile, layer) {
	name, keys := strings.TrimSpace(section.Name()), section.KeysHash()
	settings := layer{}
	for _, pair := range profileKeys {
		settings.set(pair[1], keys[pair[0]], fmt.Sprintf("profile %s in %s", name, path))
	}
	settings.anchorPaths(path)
	return Profile{
		Name: name, Host: settings[keyHost].text, Token: Secret(settings[keyToken].text),
		ClientID: settings[keyClientID].text, ClientSecret: Secret(strings.TrimSpace(keys["client_secret"])),
	}, settings
}
