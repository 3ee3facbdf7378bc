package sigv4

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Config configures a [Signer]. The zero value signs with the workload's own
// credentials, for the service and region that each request's host names.
type Config struct {
	// Region is the signing region, such as "us-west-2".
	Region string
	// Service is the signing name, such as "aps", "es", "logs" or "xray".
	Service string
	// AssumeRole, if its ARN is set, signs as that role.
	AssumeRole AssumeRole
	// Hooks, if set, report the faults that [Signer.Transport] meets.
	Hooks *Hooks

	_ struct{}
}

// AssumeRole names an IAM role and how to assume it.
type AssumeRole struct {
	// ARN is the role.
	ARN string
	// SessionName appears in CloudTrail. The default is the SDK's.
	SessionName string
	// STSRegion is where STS is called. The default is Config.Region, then the
	// variable AWS_REGION, then the region of the request being signed.
	STSRegion string
	// WebIdentityTokenFile, if set, holds a JWT that assumes the role in place
	// of the workload's credentials. It is read anew for each session.
	WebIdentityTokenFile string
	// ExternalID is what the role's trust policy asks for. It has no effect
	// together with WebIdentityTokenFile.
	ExternalID string

	_ struct{}
}

var (
	roleARN     = regexp.MustCompile(`^arn:[a-z-]+:iam::\d+:role/\S+$`)
	sessionName = regexp.MustCompile(`^[\w+=,.@-]{2,64}$`)
	// scopeName is loose, because other vendors' services name their own regions.
	scopeName = regexp.MustCompile(`^[\w.-]*$`)
)

func (c Config) trimmed() Config {
	role := &c.AssumeRole
	for _, value := range []*string{
		&c.Region, &c.Service, &role.ARN, &role.SessionName, &role.STSRegion, &role.WebIdentityTokenFile, &role.ExternalID,
	} {
		*value = strings.TrimSpace(*value)
	}
	return c
}

func (c Config) validate() error {
	for _, setting := range []struct{ key, value, example string }{
		{"region", c.Region, "us-west-2"},
		{"service", c.Service, "aps"},
		{"assume_role.sts_region", c.AssumeRole.STSRegion, "us-west-2"},
	} {
		if !scopeName.MatchString(setting.value) {
			return fmt.Errorf("%s %q cannot stand in a signature: write its short name, such as %s", setting.key, setting.value, setting.example)
		}
	}
	return c.AssumeRole.validate()
}

func (r AssumeRole) validate() error {
	switch {
	case r.ARN == "" && r.WebIdentityTokenFile != "":
		return errors.New("assume_role.web_identity_token_file needs assume_role.arn: name the role that the token assumes")
	case r.ARN == "":
		return nil
	case !roleARN.MatchString(r.ARN):
		return fmt.Errorf("assume_role.arn %q is not a role: write it as arn:aws:iam::123456789012:role/NAME", r.ARN)
	case r.SessionName != "" && !sessionName.MatchString(r.SessionName):
		return fmt.Errorf("STS would refuse assume_role.session_name %q: use 2 to 64 letters, digits or _+=,.@-", r.SessionName)
	}
	return nil
}
