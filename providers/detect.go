package providers

import (
	"cmp"
	"os"

	"github.com/dbxauth/dbxauth/internal/pasted"
)

const (
	tokenFileVariable = "DATABRICKS_OIDC_TOKEN_FILEPATH"
	tokenNameVariable = "DATABRICKS_OIDC_TOKEN_ENV"
	tokenVariable     = "DATABRICKS_OIDC_TOKEN"
)

// signs lists the variables that give a platform away. The first one set wins:
// a token handed over on purpose, then a CI job, then the machine under it.
var signs = []struct{ variable, provider string }{
	{tokenFileVariable, File},
	{tokenNameVariable, Env},
	{tokenVariable, Env},
	{"GITHUB_ACTIONS", GitHub},
	{"SYSTEM_OIDCREQUESTURI", AzureDevOps},
	{"AZURE_FEDERATED_TOKEN_FILE", Azure},
	{"IDENTITY_ENDPOINT", Azure},
	{"K_SERVICE", GCP},
	{"AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", AWS},
	{"AWS_CONTAINER_CREDENTIALS_FULL_URI", AWS},
	{"AWS_WEB_IDENTITY_TOKEN_FILE", AWS},
}

// Choice is the provider that a configuration leads to.
type Choice struct {
	// Name is one of this package's constants, and never [Auto].
	Name string
	// Reason is a clause for a log, such as "GITHUB_ACTIONS is set".
	Reason string

	_ struct{}
}

// Detect validates c and chooses its provider, from settings and variables only.
func Detect(c Config) (Choice, error) {
	if err := c.Validate(); err != nil {
		return Choice{}, err
	}
	if name := c.name(); name != Auto {
		return Choice{Name: name, Reason: "provider is set to " + name}, nil
	}
	if blocks := c.blocks(); len(blocks) > 0 {
		return Choice{Name: blocks[0], Reason: "the " + blocks[0] + " block is set"}, nil
	}
	if choice, found := Platform(); found {
		return choice, nil
	}
	return Choice{Name: AWS, Reason: "no setting or variable points to another provider"}, nil
}

// Platform returns the provider that the environment's variables point to, if
// they point to one. An EC2 instance sets none, so [Detect] falls back on [AWS].
func Platform() (choice Choice, found bool) {
	for _, sign := range signs {
		if os.Getenv(sign.variable) != "" {
			return Choice{Name: sign.provider, Reason: sign.variable + " is set"}, true
		}
	}
	return Choice{}, false
}

func (e EnvConfig) variable() string {
	return cmp.Or(pasted.Value(e.Name), pasted.Value(os.Getenv(tokenNameVariable)), tokenVariable)
}

func (f FileConfig) path() string {
	return cmp.Or(pasted.Path(f.Path), pasted.Path(os.Getenv(tokenFileVariable)))
}
