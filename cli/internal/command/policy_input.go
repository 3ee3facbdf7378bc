package command

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func policyFileFlag(cmd *cobra.Command, path *string) {
	fileFlag(cmd, path, "policy", "the policy's JSON `FILE`, or - for standard input")
}

func readPolicy(app *App, path string) (policy.Policy, error) {
	return readFlagFile(app, "--policy", path, policy.MaxSize, policy.Parse)
}

// keyFlags say where an issuer's keys are, when it does not publish them.
type keyFlags struct{ uri, file string }

func (k *keyFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&k.uri, "jwks-uri", "", "`URL` at which Databricks fetches the issuer's keys")
	fileFlag(cmd, &k.file, "jwks-file", "`FILE` of the issuer's public keys, to keep in the policy as jwks_json")
	cmd.MarkFlagsMutuallyExclusive("jwks-uri", "jwks-file")
}

func (k *keyFlags) read(app *App) (policy.KeySet, error) {
	if k.file == "" {
		return "", exit.With(exit.Usage, policy.CheckJWKSURI(k.uri))
	}
	return readFlagFile(app, "--jwks-file", k.file, policy.MaxSize, policy.ParseKeySet)
}

// policyInput is a policy given as a file, as flags, or as flags over a file.
type policyInput struct {
	file   string
	fields policy.Policy
	keys   keyFlags
}

// flagPaths are the field that each flag sets, and then any that it clears.
var flagPaths = map[string][]string{
	"description":   {policy.PathDescription},
	"issuer":        {policy.PathIssuer},
	"audience":      {policy.PathAudiences},
	"subject":       {policy.PathSubject},
	"subject-claim": {policy.PathSubjectClaim},
	"jwks-uri":      {policy.PathJWKSURI, policy.PathJWKSJSON},
	"jwks-file":     {policy.PathJWKSJSON, policy.PathJWKSURI},
}

func (in *policyInput) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	policyFileFlag(cmd, &in.file)
	flags.StringVar(&in.fields.Description, "description", "", "`TEXT` that says what the policy is for")
	flags.StringVar(&in.fields.OIDC.Issuer, "issuer", "", "the JWT's iss claim, a `URL`")
	// This hides the common --audience, which here would be taken and ignored.
	flags.StringArrayVar(&in.fields.OIDC.Audiences, "audience", nil, "an `AUD` claim to admit; repeat it for several")
	flags.StringVar(&in.fields.OIDC.Subject, "subject", "", "the `SUBJECT` to admit, for a service principal's policy")
	flags.StringVar(&in.fields.OIDC.SubjectClaim, "subject-claim", "", "`NAME` of the claim that holds the subject, if not sub")
	in.keys.register(cmd)
}

func flaggedPaths(cmd *cobra.Command) policy.Mask {
	var paths policy.Mask
	for _, flag := range slices.Sorted(maps.Keys(flagPaths)) {
		if cmd.Flags().Changed(flag) {
			paths = append(paths, flagPaths[flag]...)
		}
	}
	return paths
}

// read returns the policy and the paths that the caller gave. Unless the flags
// are enough, the file defaults to standard input.
func (in *policyInput) read(app *App, cmd *cobra.Command, flagsSuffice bool) (given policy.Policy, paths []string, err error) {
	if in.file != "" {
		given, err = readPolicy(app, in.file)
	} else if !flagsSuffice {
		given, err = in.readPiped(app)
	}
	if err != nil {
		return given, nil, err
	}
	in.fields.OIDC.JWKSURI = in.keys.uri
	in.fields.OIDC.JWKSJSON, err = in.keys.read(app)
	flagged := flaggedPaths(cmd)
	return flagged.Apply(given, in.fields), append(given.Paths(), flagged...), err
}

func (in *policyInput) readPiped(app *App) (policy.Policy, error) {
	if !app.interactive() && in.keys.file != stdinPath {
		if piped, err := readPolicy(app, stdinPath); !errors.Is(err, policy.ErrEmpty) {
			return piped, err
		}
	}
	return policy.Policy{}, exit.Errorf(exit.Usage, "no policy was given: pipe in a `dbxauth policy suggest` that succeeds, or give --policy FILE or flags such as --issuer")
}

// checkCovered refuses a flag that a mask would leave without effect.
func checkCovered(cmd *cobra.Command, mask policy.Mask) error {
	for _, flag := range slices.Sorted(maps.Keys(flagPaths)) {
		if path := flagPaths[flag][0]; cmd.Flags().Changed(flag) && !slices.Contains(mask, path) {
			return fmt.Errorf("--update-mask leaves out %s, which --%s sets: add it, or drop --update-mask", path, flag)
		}
	}
	return nil
}
