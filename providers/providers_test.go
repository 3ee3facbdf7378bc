package providers

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// someJWT is {"alg":"none"}, {"sub":"someone"} and no signature.
const someJWT = "eyJhbGciOiJub25lIn0.eyJzdWIiOiJzb21lb25lIn0."

func clearSigns(t *testing.T) {
	t.Helper()
	for _, sign := range signs {
		t.Setenv(sign.variable, "")
	}
}

func TestDetectTakesVariablesInOrder(t *testing.T) {
	clearSigns(t)
	choice, err := Detect(Config{})
	require.NoError(t, err)
	assert.Equal(t, AWS, choice.Name)

	// Each one set overrules all that were set before it.
	for _, step := range [][2]string{
		{"K_SERVICE", "gcp"},
		{"IDENTITY_ENDPOINT", "azure"},
		{"AZURE_FEDERATED_TOKEN_FILE", "azure"},
		{"SYSTEM_OIDCREQUESTURI", "azure_devops"},
		{"GITHUB_ACTIONS", "github"},
		{"DATABRICKS_OIDC_TOKEN", "env"},
		{"DATABRICKS_OIDC_TOKEN_ENV", "env"},
		{"DATABRICKS_OIDC_TOKEN_FILEPATH", "file"},
	} {
		t.Setenv(step[0], "true")
		choice, err := Detect(Config{Provider: "auto"})
		require.NoError(t, err)
		assert.Equal(t, Choice{Name: step[1], Reason: step[0] + " is set"}, choice)
	}
}

func TestSettingsBeatVariables(t *testing.T) {
	t.Setenv(tokenFileVariable, "token")
	for want, config := range map[string]Config{
		"aws":          {AWS: AWSConfig{Duration: time.Minute}},
		"azure":        {Azure: AzureConfig{ClientID: "id"}},
		"azure_devops": {AzureDevOps: AzureDevOpsConfig{ServiceConnectionID: "id"}},
		"env":          {Env: EnvConfig{Name: "CI_JWT"}},
		"file":         {File: FileConfig{Path: "other"}},
		"azure_login":  {Provider: "azure_login", Azure: AzureConfig{Scopes: []string{"email"}}},
		"gcp":          {Provider: " gcp ", Env: EnvConfig{Name: "A"}, File: FileConfig{Path: "b"}},
	} {
		choice, err := Detect(config)
		require.NoError(t, err)
		assert.Equal(t, want, choice.Name)
		assert.True(t, config.Named())
	}
	assert.False(t, Config{}.Named())
	assert.False(t, Config{Provider: "auto", Azure: AzureConfig{Scopes: []string{}}}.Named())
}

func TestValidateSaysWhatToWrite(t *testing.T) {
	for want, config := range map[string]Config{
		"use one of auto, aws, azure, azure_login": {Provider: "okta"},
		"did you mean azure_devops?":               {Provider: "Azure-DevOps"},
		"did you mean file?":                       {Provider: "kubernetes"},
		"blocks aws and file are set together":     {AWS: AWSConfig{Region: "us-east-1"}, File: FileConfig{Path: "a"}},
		"aws.duration is 300ns":                    {AWS: AWSConfig{Duration: 300}},
		"aws.duration is 1h0m1s":                   {AWS: AWSConfig{Duration: time.Hour + time.Second}},
		`aws.region is "aws-global"`:               {AWS: AWSConfig{Region: "aws-global"}},
		`aws.region is "us-east-1a"`:               {AWS: AWSConfig{Region: "us-east-1a"}},
		"arn:aws:iam::123456789012:role/name":      {AWS: AWSConfig{RoleARN: "arn:aws:sts::1:assumed-role/a/b"}},
		"set aws.role_arn too":                     {AWS: AWSConfig{ExternalID: "x"}},
		"must be an https URL":                     {Azure: AzureConfig{AuthorityHost: "http://login.microsoftonline.us"}},
		`"a/b" is not a tenant`:                    {Azure: AzureConfig{TenantID: "a/b"}},
		"write the name alone":                     {Env: EnvConfig{Name: someJWT}},
	} {
		err := config.Validate()
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), someJWT)
		provider, err := New(config, Settings{})
		require.ErrorContains(t, err, want)
		assert.Nil(t, provider)
	}
	for _, region := range []string{"us-gov-west-1", "eusc-de-east-1", "ap-southeast-7"} {
		require.NoError(t, Config{AWS: AWSConfig{Region: region, RoleARN: "arn:aws-us-gov:iam::1:role/a/b"}}.Validate())
	}
}

func TestNewNeedsNoIdentitySource(t *testing.T) {
	clearSigns(t)
	for name, want := range map[string]string{
		AWS: "AwsTokenExchange", Azure: "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d", AzureDevOps: "", GCP: "", GitHub: "", Env: "", File: "",
	} {
		provider, err := New(Config{Provider: name}, Settings{})
		require.NoError(t, err)
		var audience string
		if own, ok := provider.(interface{ DefaultAudience() string }); ok {
			audience = own.DefaultAudience()
		}
		assert.Equal(t, want, audience, name)
	}
	_, err := New(Config{Provider: AzureLogin}, Settings{})
	require.ErrorContains(t, err, "only the dbxauth CLI")
}

func TestEnvReadsTheMostSpecificVariable(t *testing.T) {
	clearSigns(t)
	reads := func(config Config, variable string) {
		t.Setenv(variable, someJWT+strings.ReplaceAll(variable, "_", ""))
		provider, err := New(config, Settings{})
		require.NoError(t, err)
		token, err := provider.SubjectToken(t.Context(), "")
		require.NoError(t, err)
		assert.Equal(t, os.Getenv(variable), token)
	}
	reads(Config{}, "DATABRICKS_OIDC_TOKEN")
	t.Setenv("DATABRICKS_OIDC_TOKEN_ENV", "CIRCLE_OIDC_TOKEN_V2")
	reads(Config{}, "CIRCLE_OIDC_TOKEN_V2")
	reads(Config{Env: EnvConfig{Name: "CI_JWT"}}, "CI_JWT")
}

func fingerprint(t *testing.T, config Config) string {
	t.Helper()
	sum, err := Fingerprint(config)
	require.NoError(t, err)
	return sum
}

func TestFingerprintFollowsEachVariable(t *testing.T) {
	clearSigns(t)
	for provider, inputs := range map[string][]string{
		AWS:         {"AWS_PROFILE", "AWS_ACCESS_KEY_ID", "AWS_ROLE_ARN", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"},
		Azure:       {"AZURE_CLIENT_ID", "AZURE_TENANT_ID", "IDENTITY_HEADER"},
		AzureLogin:  {"AZURE_AUTHORITY_HOST"},
		AzureDevOps: {"SYSTEM_ACCESSTOKEN", "SYSTEM_OIDCREQUESTURI"},
		GCP:         {"GCE_METADATA_HOST"},
		GitHub:      {"ACTIONS_ID_TOKEN_REQUEST_TOKEN", "ACTIONS_ID_TOKEN_REQUEST_URL"},
		Env:         {"DATABRICKS_OIDC_TOKEN"},
	} {
		config := Config{Provider: provider}
		for _, variable := range inputs {
			before := fingerprint(t, config)
			t.Setenv("UNRELATED", variable)
			assert.Equal(t, before, fingerprint(t, config))
			t.Setenv(variable, "another")
			assert.NotEqual(t, before, fingerprint(t, config), variable)
		}
	}
}

func TestFingerprintFollowsWhatAFileHolds(t *testing.T) {
	for variable, provider := range map[string]string{
		"DATABRICKS_OIDC_TOKEN_FILEPATH": File, "AZURE_FEDERATED_TOKEN_FILE": Azure,
		"AWS_CONFIG_FILE": AWS, "AWS_SHARED_CREDENTIALS_FILE": AWS, "AWS_WEB_IDENTITY_TOKEN_FILE": AWS,
	} {
		path := filepath.Join(t.TempDir(), "input")
		t.Setenv(variable, path)
		with := func(content string) string {
			require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
			return fingerprint(t, Config{Provider: provider})
		}
		first, second, again := with("one job"), with("the next job"), with("one job")
		assert.NotEqual(t, first, second, variable)
		assert.Equal(t, first, again, variable)
	}
}

func TestFingerprintFollowsEachSetting(t *testing.T) {
	configs := []Config{
		{Provider: AWS},
		{Provider: GitHub},
		{AWS: AWSConfig{RoleARN: "arn:aws:iam::1:role/a"}},
		{AWS: AWSConfig{RoleARN: "arn:aws:iam::1:role/ab"}},
		{AWS: AWSConfig{RoleARN: "arn:aws:iam::1:role/a", ExternalID: "b"}},
		{Azure: AzureConfig{ClientID: "a"}},
		{Azure: AzureConfig{TenantID: "a"}},
		{Provider: AzureLogin, Azure: AzureConfig{TenantID: "a"}},
		{AzureDevOps: AzureDevOpsConfig{ServiceConnectionID: "a"}},
		{AzureDevOps: AzureDevOpsConfig{ServiceConnectionID: "b"}},
		{File: FileConfig{Path: "a"}},
		{File: FileConfig{Path: "b"}},
	}
	distinct := map[string]bool{}
	for _, config := range configs {
		distinct[fingerprint(t, config)] = true
	}
	assert.Len(t, distinct, len(configs))
}

func TestQuotesAndATildeAreReadAsAShellWould(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Setenv(tokenFileVariable, `"~/token"`)
	require.NoError(t, os.WriteFile(filepath.Join(home, "token"), []byte(someJWT), 0o600))
	provider, err := New(Config{Provider: `"file"`}, Settings{})
	require.NoError(t, err)
	token, err := provider.SubjectToken(t.Context(), "")
	require.NoError(t, err)
	assert.Equal(t, someJWT, token)
}

func TestOnlyAnotherProvidersBlockIsIgnored(t *testing.T) {
	c := Config{Azure: AzureConfig{ClientID: "id"}, DatabricksLogin: DatabricksLoginConfig{ClientID: "app"}}
	for provider, want := range map[string]string{Auto: "", Azure: "", AzureLogin: "", GCP: Azure} {
		c.Provider = provider
		assert.Equal(t, want, strings.Join(c.IgnoredBlocks(), " "), provider)
	}
}
