package config

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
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
	Scopes       []string
	// Ambiguous is set when the file has a section of this name for another host too.
	Ambiguous bool
	// WarehouseID is empty unless the profile is for the configured host.
	WarehouseID string
}

// profileKeys maps a profile's keys, as the Go and Python SDKs spell them, to ours.
var profileKeys = map[string]string{
	"host":                         keyHost,
	"client_id":                    keyClientID,
	"client_secret":                keySecret,
	"account_id":                   keyAccountID,
	"workspace_id":                 keyWorkspaceID,
	"warehouse_id":                 keyWarehouseID,
	"auth_type":                    keyAuthType,
	"token":                        keyToken,
	"scopes":                       keyScopes,
	"audience":                     keyAudience,
	"token_audience":               keyAudience,
	"oidc_token_env":               keyTokenEnv,
	"databricks_id_token_filepath": keyTokenFile,
	"oidc_token_filepath":          keyTokenFile,
}

// loadProfile reads the named profile, or else the default one, beneath the other layers.
func (s *stack) loadProfile(named value) (Profile, error) {
	const variable = "DATABRICKS_CONFIG_FILE"
	namedFile := pasted.Value(os.Getenv(variable))
	path := pasted.Path(cmp.Or(namedFile, "~/.databrickscfg"))
	if named.text == "" && outOfReach(path) {
		// Scripts name a missing file to turn profiles off, so that draws no warning.
		if s.warnOfBrokenLink(path); namedFile != "" {
			s.unused = append(s.unused, Unused{Name: variable, Reason: "there is no file " + safetext.Excerpt(path)})
		}
		return Profile{}, nil
	}
	host := first(keyHost, s.aboveProfile()...)
	var chosen section
	var others int
	file, err := readProfiles(path)
	if err == nil {
		chosen, others, err = file.choose(named.text, host.text)
	}
	if names := file.names(); named.text == "" && len(names) > 0 {
		s.hostHints = append(s.hostHints, fmt.Sprintf("choose one of the profiles in %s with --profile: %s", path, safetext.Excerpt(strings.Join(names, ", "))))
	}
	switch {
	case err != nil && named.text != "":
		return Profile{}, fmt.Errorf("%s: %w", named.origin, err)
	case err != nil && host.text == "":
		return Profile{}, err
	case err != nil:
		// With the host set elsewhere, a file that nobody asked for is no obstacle.
		s.warnings = append(s.warnings, fmt.Sprintf("no profile is used: %v", err))
		return Profile{}, nil
	case chosen.name == "", named.text == "" && host.text != "" && !databricks.SameHost(host.text, chosen.keys["host"]):
		return Profile{}, nil
	}
	origin := fmt.Sprintf("profile %s in %s", chosen.name, path)
	if others > 0 {
		s.unused = append(s.unused, Unused{Name: "another [" + chosen.name + "]", Origin: path, Reason: "sections of one name are never mixed across hosts"})
	}
	profile := s.readProfile(chosen, origin)
	profile.Ambiguous = others > 0
	s.profile.anchorPaths(path)
	err = s.confineProfile(profile, named, host)
	profile.WarehouseID = take(keyWarehouseID, s.profile).text
	return profile, err
}

func (s *stack) readProfile(chosen section, origin string) Profile {
	for _, name := range slices.Sorted(maps.Keys(chosen.keys)) {
		switch key, known := profileKeys[name]; {
		case chosen.keys[name] == "":
		case !known:
			s.unused = append(s.unused, unsupported(name, origin))
		case s.profile.has(key):
			s.unused = append(s.unused, Unused{Name: name, Origin: origin, Reason: s.profile[key].name + " wins over it"})
		default:
			s.profile[key] = value{text: chosen.keys[name], name: name, origin: origin}
		}
	}
	s.profile.dropNoWorkspace()
	s.profileAuthType = s.profile[keyAuthType].text
	if scopes := take(keyScopes, s.profile); len(splitWords(scopes.text)) > 0 {
		scopes.list = splitWords(scopes.text)
		s.profile[keyScopes] = scopes
	}
	return Profile{
		Name: chosen.name, Host: s.profile[keyHost].text, Token: Secret(s.profile[keyToken].text),
		ClientID: s.profile[keyClientID].text, ClientSecret: Secret(s.profile[keySecret].text), Scopes: s.profile[keyScopes].list,
	}
}

// confineProfile keeps a profile from being mixed with another host or another identity.
func (s *stack) confineProfile(profile Profile, named, host value) error {
	above := s.aboveProfile()
	identified := slices.ContainsFunc(above, layer.namesIdentity)
	if theirs, ours := s.workspaces(profile, host); theirs != ours {
		mismatch := fmt.Sprintf("%s: profile %s is for %s, but %s sets %s",
			named.origin, safetext.Excerpt(profile.Name), theirs, host.origin, ours)
		switch {
		case s.profileIsConsole():
		case s.profileByFlag && !s.given.has(keyHost) && databricks.SameHost(host.text, s.file[keyHost].text):
			return fmt.Errorf("%s: choose a profile for that workspace, another --config, or --host", mismatch)
		default:
			s.warnings = append(s.warnings, mismatch+", which is used")
		}
		const why = "the profile is for another host"
		s.drop(s.profile, why, keyToken, keySecret, keyAuthType, keyScopes, keyWorkspaceID, keyWarehouseID)
		if identified || isPersons(s.profileAuthType) {
			s.drop(s.profile, why, identityNames()...)
		}
	} else if named.text == "" && identified {
		// Half of an identity that nobody asked for would change who is exchanged.
		const why = "the identity is set outside the profile"
		s.drop(s.profile, why, append(identityNames(), keyAudience, keyAuthType)...)
		if profile.ClientID != first(keyClientID, above...).text {
			s.drop(s.profile, why, keySecret)
		}
		if host.text != "" && !s.profile.has(keySecret) {
			s.drop(s.profile, why, keyScopes)
		}
	}
	if slices.ContainsFunc(above, layer.namesProvider) {
		s.drop(s.profile, namedProvider, keyTokenEnv, keyTokenFile)
	}
	return nil
}

// workspaces names the profile's workspace and the configured one. The names are
// equal unless the two are known to differ.
func (s *stack) workspaces(profile Profile, host value) (theirs, ours string) {
	its, itsErr := databricks.ParseHost(profile.Host)
	set, setErr := databricks.ParseHost(host.text)
	switch {
	case profile.Host == "" || setErr != nil:
		return "", ""
	case itsErr != nil:
		return "a host that is not valid", set.URL
	}
	// One unified host serves many workspaces.
	itsID := cmp.Or(s.profile[keyWorkspaceID].text, its.WorkspaceID)
	setID := cmp.Or(first(keyWorkspaceID, s.aboveProfile()...).text, set.WorkspaceID)
	if its.URL == set.URL && itsID != "" && setID != "" && s.profileByFlag {
		return its.URL + "?o=" + safetext.Excerpt(itsID), set.URL + "?o=" + safetext.Excerpt(setID)
	}
	return its.URL, set.URL
}

// profileIsConsole goes by the host's name, or for a host outside Databricks' own
// domains, by an account id with no workspace id.
func (s *stack) profileIsConsole() bool {
	host, _ := databricks.ParseHost(s.profile[keyHost].text)
	_, known := AccountConsole(host)
	return host.IsAccountConsole() || !known && s.profile.has(keyAccountID) && !s.profile.has(keyWorkspaceID)
}
