package config

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// machine is what a user has set: variables as NAME=value words, the config file and the profiles.
type machine struct {
	flags               Flags
	env, file, profiles string
}

func (m machine) load(t *testing.T) (*Config, error) {
	t.Helper()
	home := isolate(t)
	for entry := range strings.FieldsSeq(m.env) {
		name, text, _ := strings.Cut(entry, "=")
		t.Setenv(name, text)
	}
	save(t, home, ".databrickscfg", m.profiles)
	m.flags.Config = save(t, home, "c.yaml", m.file)
	return Load(m.flags)
}

func TestEachSettingIsUsedOrReported(t *testing.T) {
	const (
		id, secret = "DATABRICKS_CLIENT_ID=id ", "DATABRICKS_CLIENT_SECRET=s "
		dev        = "[DEFAULT]\nhost = a.example.com\n"
		m2m        = dev + "client_id = id\nclient_secret = s\n"
		cli        = dev + "auth_type = databricks-cli\nclient_id = app\n"
	)
	for name, c := range map[string]struct {
		machine
		credential, unused string
	}{
		"a host alone":                    {machine{profiles: dev}, "databricks_login", ""},
		"a client id alone":               {machine{env: id}, "aws", ""},
		"a secret":                        {machine{env: id + secret + "DATABRICKS_TOKEN=t"}, "secret", "DATABRICKS_TOKEN"},
		"a secret on GitHub":              {machine{env: id + secret + "GITHUB_ACTIONS=true"}, "github", "DATABRICKS_CLIENT_SECRET"},
		"a secret on ECS":                 {machine{env: "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI=/x", profiles: m2m}, "aws", "client_secret"},
		"a secret and a provider":         {machine{env: id + secret, file: "provider: gcp"}, "gcp", "DATABRICKS_CLIENT_SECRET"},
		"a secret with no id":             {machine{env: secret + "DATABRICKS_TOKEN=t"}, "token", "DATABRICKS_CLIENT_SECRET"},
		"the file's secret on GitHub":     {machine{env: id + "GITHUB_ACTIONS=true", file: "sp_client_secret: s"}, "secret", ""},
		"a flag over the file's secret":   {machine{flags: Flags{Provider: "gcp"}, file: "sp_client_secret_file: s"}, "gcp", "sp_client_secret_file"},
		"a profile's secret":              {machine{profiles: m2m + "auth_type = oauth-m2m"}, "secret", ""},
		"its secret and its id again":     {machine{env: id, profiles: m2m}, "secret", "client_id"},
		"its secret and another id":       {machine{flags: Flags{Profile: "DEFAULT", ClientID: "other"}, profiles: m2m}, "aws", "client_secret"},
		"its secret and another host":     {machine{flags: Flags{Profile: "DEFAULT", Host: "b.example.com"}, profiles: m2m}, "aws", "client_secret"},
		"the CLI's profile":               {machine{profiles: cli + "token = old"}, "databricks_cli", "token"},
		"a token over the CLI's profile":  {machine{env: "DATABRICKS_TOKEN=t", profiles: cli}, "token", "auth_type"},
		"an id over the CLI's profile":    {machine{flags: Flags{Profile: "DEFAULT"}, env: id, profiles: cli}, "aws", "auth_type"},
		"the CLI by variable":             {machine{env: "DATABRICKS_AUTH_TYPE=databricks-cli DATABRICKS_TOKEN=t"}, "databricks_cli", "DATABRICKS_TOKEN"},
		"--profile over the variable":     {machine{flags: Flags{Profile: "DEFAULT"}, env: "DATABRICKS_AUTH_TYPE=pat", profiles: cli}, "databricks_cli", "DATABRICKS_AUTH_TYPE"},
		"Python's browser":                {machine{profiles: dev + "auth_type = external-browser"}, "databricks_login", ""},
		"pat":                             {machine{env: id + "DATABRICKS_AUTH_TYPE=pat DATABRICKS_TOKEN=t"}, "token", "DATABRICKS_CLIENT_ID"},
		"pat where it federates":          {machine{env: id + "DATABRICKS_AUTH_TYPE=pat DATABRICKS_TOKEN=t K_SERVICE=x"}, "gcp", "DATABRICKS_AUTH_TYPE DATABRICKS_TOKEN"},
		"oauth-m2m with no secret":        {machine{env: id + "DATABRICKS_AUTH_TYPE=oauth-m2m"}, "aws", "DATABRICKS_AUTH_TYPE"},
		"an OIDC type":                    {machine{env: id + "DATABRICKS_AUTH_TYPE=github-oidc DATABRICKS_OIDC_TOKEN=x"}, "github", "DATABRICKS_OIDC_TOKEN"},
		"a type that dbxauth lacks":       {machine{env: id + "DATABRICKS_AUTH_TYPE=azure-cli"}, "aws", "DATABRICKS_AUTH_TYPE"},
		"such a type beside a profile":    {machine{env: "DATABRICKS_AUTH_TYPE=metadata-service", profiles: cli}, "databricks_cli", "DATABRICKS_AUTH_TYPE"},
		"Python's token file":             {machine{env: id + "DATABRICKS_OIDC_TOKEN_FILE=/jwt"}, "file", ""},
		"Python's token file on GitHub":   {machine{env: id + "DATABRICKS_OIDC_TOKEN_FILE=/jwt GITHUB_ACTIONS=true"}, "github", "DATABRICKS_OIDC_TOKEN_FILE"},
		"what is never read":              {machine{env: "DATABRICKS_DISCOVERY_URL=x", profiles: dev + "cluster_id = 1\ndiscovery_url = x"}, "databricks_login", "cluster_id discovery_url DATABRICKS_DISCOVERY_URL"},
		"an audience with nothing to ask": {machine{env: id + secret + "DATABRICKS_TOKEN_AUDIENCE=a"}, "secret", "DATABRICKS_TOKEN_AUDIENCE"},
	} {
		t.Run(name, func(t *testing.T) {
			cfg, err := c.load(t)
			require.NoError(t, err)
			assert.Equal(t, c.credential, cfg.Credential().Name)
			var unused []string
			for _, u := range cfg.Unused() {
				unused = append(unused, u.Name)
			}
			assert.Equal(t, c.unused, strings.Join(unused, " "))
			assert.NotEqual(t, "app", cfg.ClientID)
		})
	}
}

func TestATokenNeverMeetsAnotherSectionsHost(t *testing.T) {
	const a, b = "host = a.example.com\ntoken = for-a\n", "host = b.example.com\n"
	for _, profiles := range []string{
		"[DEFAULT]\n" + a + "[DEFAULT]\n" + b + "auth_type = databricks-cli",
		a + "[DEFAULT]\n" + b,
		"[DEFAULT]\ntoken = for-a\n[DEFAULT]\n" + b,
		"[DEFAULT]\n" + b + "[DEFAULT]\ntoken = for-a",
		"[__settings__]\ndefault_profile = p\n[p]\n" + a + "[q]\n" + a + "[ p ]\n" + b,
		"[__settings__]\ndefault_profile = p.q\n[DEFAULT]\n" + a + "[p]\n" + a + "[p.q]\n" + b,
	} {
		cfg, err := machine{profiles: profiles}.load(t)
		require.NoError(t, err)
		assert.Equal(t, "b.example.com", cfg.WorkspaceURL, profiles)
		assert.Empty(t, cfg.Token+cfg.Profile.Token, profiles)
	}
	cfg, err := machine{flags: Flags{Host: "a.example.com"}, profiles: "[DEFAULT]\n" + a + "[DEFAULT]\n" + b}.load(t)
	require.NoError(t, err)
	assert.Equal(t, "for-a", string(cfg.Token))

	_, err = machine{profiles: "[DEFAULT]\n" + a + b}.load(t)
	require.ErrorContains(t, err, "has two hosts")
}

func TestAProfileForAnotherWorkspaceIsNamed(t *testing.T) {
	m := machine{file: "workspace_url: a.cloud.databricks.com?o=1", profiles: `
[dev]
host = b.cloud.databricks.com
account_id = 1
[sibling]
host = a.cloud.databricks.com
workspace_id = 2
[account]
host = accounts.cloud.databricks.com
account_id = 1`}
	m.flags.Profile = "dev"
	_, err := m.load(t)
	require.ErrorContains(t, err, "profile dev is for https://b.cloud.databricks.com")
	require.ErrorContains(t, err, "c.yaml:1 sets https://a.cloud.databricks.com")
	m.flags.Profile = "sibling"
	_, err = m.load(t)
	require.ErrorContains(t, err, "?o=2")

	m.flags.Profile = "account"
	cfg, err := m.load(t)
	require.NoError(t, err)
	assert.Empty(t, cfg.Warnings())

	m.flags.Profile, m.env = "", "DATABRICKS_CONFIG_PROFILE=dev"
	cfg, err = m.load(t)
	require.NoError(t, err)
	assert.Len(t, cfg.Warnings(), 1)
}

func TestAProfileMeansWhatItDoesToDatabricks(t *testing.T) {
	m := machine{profiles: "[DEFAULT]\n[dev]\nhost = a.example.com\nscopes = sql, files\nworkspace_id = none\nwarehouse_id = w\n[prod]\nhost = b"}
	cfg, err := m.load(t)
	require.NoError(t, err)
	_, err = cfg.Host()
	require.ErrorContains(t, err, "with --profile: dev, prod")

	m.flags.Profile = "dev"
	cfg, err = m.load(t)
	require.NoError(t, err)
	assert.Equal(t, []string{"sql", "files"}, cfg.Scopes)
	assert.Empty(t, cfg.WorkspaceID)
	assert.Equal(t, "w", cfg.Profile.WarehouseID)
}

func TestACommandsArgumentsStayWhole(t *testing.T) {
	cfg, err := machine{file: `command: {argv: [./bin/jwt, "a b,c", "", 010, " d"]}`}.load(t)
	require.NoError(t, err)
	assert.Equal(t, []string{filepath.Join(filepath.Dir(cfg.File), "bin", "jwt"), "a b,c", "", "010", " d"}, cfg.Identity.Command.Argv)
}

func TestAProfilesSecretComesWithItsScopes(t *testing.T) {
	m := machine{profiles: "[DEFAULT]\nhost = a.example.com\nclient_id = id\nclient_secret = s\nscopes = sql"}
	for clientID, want := range map[string][]string{"id": {"sql"}, "other": nil} {
		m.env = "DATABRICKS_HOST=a.example.com DATABRICKS_CLIENT_ID=" + clientID
		cfg, err := m.load(t)
		require.NoError(t, err)
		assert.Equal(t, want, cfg.Scopes, clientID)
	}
}

func TestAnUnreadableProfileFileBesideAHostIsAWarning(t *testing.T) {
	cfg, err := machine{flags: Flags{Host: "a.example.com"}, profiles: "[DEFAULT"}.load(t)
	require.NoError(t, err)
	assert.Contains(t, strings.Join(cfg.Warnings(), "\n"), "no profile is used")
}
