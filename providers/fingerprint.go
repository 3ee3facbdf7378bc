package providers

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/source"
)

// Fingerprint hashes the local inputs that decide whose JWT the chosen provider
// gets: settings, variables and files. It is for the key of a token cache, so it
// would rather change for one identity than stay the same for two. It makes no
// network call. For a sign-in, the caller must add the signed-in account.
func Fingerprint(c Config) (string, error) {
	choice, err := Detect(c)
	if err != nil {
		return "", err
	}
	// Quoting keeps one input from running into the next.
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q", choice.Name, c.inputs(choice.Name)))
	return hex.EncodeToString(sum[:]), nil
}

func (c Config) inputs(provider string) []string {
	// A machine's identity has no local input, and machines can share a home folder.
	machine, _ := os.Hostname()
	entra := []string{c.Azure.TenantID, c.Azure.ClientID, c.Azure.AuthorityHost}

	switch provider {
	case AWS:
		home, _ := os.UserHomeDir()
		return slices.Concat(
			[]string{machine, c.AWS.Region, c.AWS.Duration.String(), c.AWS.RoleARN, c.AWS.ExternalID},
			variables("AWS_"),
			source.Snapshot(cmp.Or(os.Getenv("AWS_CONFIG_FILE"), filepath.Join(home, ".aws", "config"))),
			source.Snapshot(cmp.Or(os.Getenv("AWS_SHARED_CREDENTIALS_FILE"), filepath.Join(home, ".aws", "credentials"))),
			source.Snapshot(os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE")),
			source.Snapshot(os.Getenv("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE")))
	case Azure:
		return slices.Concat([]string{machine}, entra,
			variables("AZURE_", "IDENTITY_", "MSI_", "IMDS_ENDPOINT"), source.Snapshot(pasted.Path(os.Getenv("AZURE_FEDERATED_TOKEN_FILE"))))
	case AzureLogin:
		return slices.Concat(entra, variables("AZURE_TENANT_ID", "AZURE_CLIENT_ID", "AZURE_AUTHORITY_HOST"))
	case AzureDevOps:
		return append(variables("SYSTEM_OIDCREQUESTURI", "SYSTEM_ACCESSTOKEN"), c.AzureDevOps.ServiceConnectionID)
	case GCP:
		return append(variables("GCE_METADATA_HOST", "K_SERVICE", "K_REVISION"), machine)
	case GitHub:
		return variables("ACTIONS_ID_TOKEN_REQUEST_")
	case Env:
		return []string{c.Env.variable(), os.Getenv(c.Env.variable())}
	case Command:
		// A program may take its identity from any variable, and be found by the folder.
		folder, _ := os.Getwd()
		return slices.Concat([]string{machine, folder}, c.Command.Argv, variables(""))
	case DatabricksLogin, DatabricksCLI:
		return []string{c.DatabricksLogin.ClientID}
	default:
		return source.Snapshot(c.File.path())
	}
}

// variables returns, in a fixed order, those whose names have one of the prefixes.
func variables(prefixes ...string) []string {
	found := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		// Windows ignores the case of a name.
		entry = strings.ToUpper(entry)
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
	})
	slices.Sort(found)
	return found
}
