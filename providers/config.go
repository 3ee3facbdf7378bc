package providers

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// The values of [Config.Provider].
const (
	Auto        = "auto"
	AWS         = "aws"
	Azure       = "azure"
	AzureLogin  = "azure_login"
	AzureDevOps = "azure_devops"
	GCP         = "gcp"
	GitHub      = "github"
	Env         = "env"
	File        = "file"
	Command     = "command"
	// These two give a Databricks token, not a JWT. Like AzureLogin, they are a
	// person's sign-in, which only the dbxauth CLI has.
	DatabricksLogin = "databricks_login"
	DatabricksCLI   = "databricks_cli"
)

var names = []string{Auto, AWS, Azure, AzureLogin, AzureDevOps, GCP, GitHub, Env, File, Command, DatabricksLogin, DatabricksCLI}

// platforms maps what people are likely to write to the provider that they mean.
var platforms = map[string]string{
	"ecs": AWS, "eks": AWS, "ec2": AWS, "fargate": AWS, "lambda": AWS,
	"aks": Azure, "entra": Azure, "azure_ad": AzureLogin,
	"azuredevops": AzureDevOps, "ado": AzureDevOps, "azure_pipelines": AzureDevOps,
	"google": GCP, "gce": GCP, "gke": GCP, "cloud_run": GCP,
	"github_actions": GitHub,
	"gitlab":         Env, "circleci": Env, "bitbucket": Env,
	"kubernetes": File, "k8s": File, "spiffe": File,
	"buildkite": Command, "vault": Command, "exec": Command,
	"browser": DatabricksLogin, "external_browser": DatabricksLogin, "login": DatabricksLogin, "u2m": DatabricksLogin,
}

// Config selects and configures a provider. The zero value detects one. A block
// counts as set when it is not its zero value.
type Config struct {
	// Provider is one of this package's constants. Empty means [Auto].
	Provider        string                `mapstructure:"provider"`
	AWS             AWSConfig             `mapstructure:"aws"`
	Azure           AzureConfig           `mapstructure:"azure"`
	AzureDevOps     AzureDevOpsConfig     `mapstructure:"azure_devops"`
	Env             EnvConfig             `mapstructure:"env"`
	File            FileConfig            `mapstructure:"file"`
	Command         CommandConfig         `mapstructure:"command"`
	DatabricksLogin DatabricksLoginConfig `mapstructure:"databricks_login"`

	_ struct{}
}

// AWSConfig configures the provider [AWS].
type AWSConfig struct {
	// Region defaults to the SDK's, then the ECS task's, then the EC2 instance's.
	Region string `mapstructure:"region"`
	// Duration is the JWT's lifetime, from 1 minute to 1 hour; by default 5 minutes.
	Duration time.Duration `mapstructure:"duration"`
	// RoleARN names a role to assume first.
	RoleARN string `mapstructure:"role_arn"`
	// ExternalID is for a role whose trust policy asks for one.
	ExternalID string `mapstructure:"external_id"`

	_ struct{}
}

// AzureConfig configures the providers [Azure] and [AzureLogin].
type AzureConfig struct {
	// TenantID defaults to AZURE_TENANT_ID.
	TenantID string `mapstructure:"tenant_id"`
	// ClientID defaults to AZURE_CLIENT_ID.
	ClientID string `mapstructure:"client_id"`
	// AuthorityHost selects a sovereign cloud. It defaults to AZURE_AUTHORITY_HOST.
	AuthorityHost string `mapstructure:"authority_host"`
	// Scopes is used by [AzureLogin] alone.
	Scopes []string `mapstructure:"scopes"`

	_ struct{}
}

// AzureDevOpsConfig configures the provider [AzureDevOps].
type AzureDevOpsConfig struct {
	// ServiceConnectionID makes the JWT name a service connection, not the pipeline.
	ServiceConnectionID string `mapstructure:"service_connection_id"`

	_ struct{}
}

// EnvConfig configures the provider [Env].
type EnvConfig struct {
	// Name is the variable that holds the JWT. It defaults to the one that
	// DATABRICKS_OIDC_TOKEN_ENV names, and then to DATABRICKS_OIDC_TOKEN.
	Name string `mapstructure:"name"`

	_ struct{}
}

// FileConfig configures the provider [File].
type FileConfig struct {
	// Path is the file that holds the JWT. It defaults to DATABRICKS_OIDC_TOKEN_FILEPATH.
	Path string `mapstructure:"path"`

	_ struct{}
}

// CommandConfig configures the provider [Command].
type CommandConfig struct {
	// Argv is the program that prints the JWT, and its arguments. No shell reads them.
	Argv []string `mapstructure:"argv"`

	_ struct{}
}

// DatabricksLoginConfig configures the provider [DatabricksLogin].
type DatabricksLoginConfig struct {
	// ClientID is the OAuth application to sign in to. It defaults to databricks-cli.
	ClientID string `mapstructure:"client_id"`

	_ struct{}
}

// Validate reports every mistake in c. It depends on neither the network nor
// the environment.
func (c Config) Validate() error {
	_, awsErr := c.newAWS(Settings{})
	_, azureErr := c.newAzure(Settings{})
	var commandErr error
	if c.name() == Command || len(c.Command.Argv) > 0 {
		_, commandErr = c.newCommand()
	}
	return errors.Join(c.checkChoice(), awsErr, azureErr, commandErr, c.Env.check())
}

// Named reports whether c chooses a provider, by its name or by its block.
func (c Config) Named() bool { return c.name() != Auto || len(c.blocks()) > 0 }

// IgnoredBlocks names the blocks that are set beside another named provider.
func (c Config) IgnoredBlocks() []string {
	name := c.name()
	return slices.DeleteFunc(c.blocks(), func(block string) bool {
		// Admin commands sign in beside any provider.
		return name == Auto || block == name || block == Azure && name == AzureLogin || block == DatabricksLogin
	})
}

func (c Config) name() string {
	if name := pasted.Value(c.Provider); name != "" {
		return name
	}
	return Auto
}

// blocks returns the names of the providers whose blocks are set.
func (c Config) blocks() []string {
	var set []string
	if c.AWS != (AWSConfig{}) {
		set = append(set, AWS)
	}
	if a := c.Azure; a.TenantID != "" || a.ClientID != "" || a.AuthorityHost != "" || len(a.Scopes) > 0 {
		set = append(set, Azure)
	}
	if c.AzureDevOps != (AzureDevOpsConfig{}) {
		set = append(set, AzureDevOps)
	}
	if c.Env != (EnvConfig{}) {
		set = append(set, Env)
	}
	if c.File != (FileConfig{}) {
		set = append(set, File)
	}
	if len(c.Command.Argv) > 0 {
		set = append(set, Command)
	}
	if c.DatabricksLogin != (DatabricksLoginConfig{}) {
		set = append(set, DatabricksLogin)
	}
	return set
}

func (c Config) checkChoice() error {
	name := c.name()
	if blocks := c.blocks(); name == Auto && len(blocks) > 1 {
		return fmt.Errorf("the blocks %s are set together: set provider to the one that is meant, or remove the rest", strings.Join(blocks, " and "))
	}
	if slices.Contains(names, name) {
		return nil
	}
	guess := strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(name))
	if meant, ok := platforms[guess]; ok {
		guess = meant
	}
	hint := ""
	if slices.Contains(names, guess) {
		hint = fmt.Sprintf(" (did you mean %s?)", guess)
	}
	return fmt.Errorf("provider %q is unknown%s: use one of %s", safetext.Excerpt(name), hint, strings.Join(names, ", "))
}

func (e EnvConfig) check() error {
	// The value stays out of the error: an expanded variable is the token itself.
	if strings.ContainsAny(pasted.Value(e.Name), "$%=. ") {
		return errors.New("env.name is not the name of a variable: write the name alone, such as CI_JOB_JWT, with no $ or braces")
	}
	return nil
}
