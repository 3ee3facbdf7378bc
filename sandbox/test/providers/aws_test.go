package providers_test

import (
	"crypto/x509"
	"net/http"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/providers"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/aws"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/issuer"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const otherRole = "arn:aws:iam::" + aws.AccountID + ":role/telemetry/writer"

func startAWS(t *testing.T, clock *kit.Clock) *aws.Server {
	t.Helper()
	cloud := aws.Start(aws.Options{Region: "eu-central-1", Clock: clock})
	t.Cleanup(cloud.Close)
	return cloud
}

func onAWS(t *testing.T, cloud *aws.Server, config providers.AWSConfig, env ...string) workload {
	t.Helper()
	// The SDK's own retries would add seconds of waiting to each fault.
	env = append([]string{"AWS_MAX_ATTEMPTS=1"}, env...)
	return newWorkload(t, providers.Config{AWS: config}, providers.Settings{}, cloud.Secrets, env...)
}

// addPodRole lets a cluster's service account assume the workload's role, and
// returns the role and the variables of a pod, which include no region.
func addPodRole(t *testing.T, cloud *aws.Server) (aws.Role, []string) {
	t.Helper()
	role := aws.Role{ARN: aws.RoleARN, WebIdentity: issuer.Start(issuer.Options{})}
	t.Cleanup(role.WebIdentity.Close)
	cloud.AddRole(role)
	token := role.WebIdentity.Mint(issuer.Token{Subject: "system:serviceaccount:a:b", Audience: []string{aws.WebIdentityAudience}})
	return role, []string{"AWS_ROLE_ARN=" + role.ARN, "AWS_WEB_IDENTITY_TOKEN_FILE=" + writeFile(t, token)}
}

// eksEnv is a pod with an IAM role for its service account, on a node with base.
func eksEnv(t *testing.T, cloud *aws.Server, base []string) []string {
	t.Helper()
	_, pod := addPodRole(t, cloud)
	return append(base, pod...)
}

// podIdentityEnv is a pod whose token for the credential endpoint is in a file.
func podIdentityEnv(t *testing.T, cloud *aws.Server) []string {
	t.Helper()
	task := cloud.FargateEnv()
	return append(cloud.EC2Env(),
		"AWS_CONTAINER_CREDENTIALS_FULL_URI="+valueOf(task, "AWS_CONTAINER_CREDENTIALS_FULL_URI"),
		"AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE="+writeFile(t, valueOf(task, "AWS_CONTAINER_AUTHORIZATION_TOKEN")))
}

// STS refuses a request that is signed for any other region.
func TestAWSFindsItsRegionAndRole(t *testing.T) {
	cloud := startAWS(t, nil)
	for name, env := range map[string][]string{
		"Fargate":                  cloud.FargateEnv(),
		"ECS on EC2":               cloud.ECSOnEC2Env(),
		"EC2":                      cloud.EC2Env(),
		"EKS Pod Identity":         podIdentityEnv(t, cloud),
		"EKS":                      eksEnv(t, cloud, cloud.EC2Env()),
		"the global pseudo-region": append(cloud.ECSOnEC2Env(), "AWS_REGION=aws-global"),
	} {
		t.Run(name, func(t *testing.T) {
			got := onAWS(t, cloud, providers.AWSConfig{}, env...).gets(cloud.Issuer, "")
			assert.Equal(t, aws.RoleARN, got.Subject)
			assert.EqualValues(t, []string{"AwsTokenExchange"}, got.Audience)
			calls := cloud.Calls()
			assert.Equal(t, "300", calls[len(calls)-1].Form.Get("DurationSeconds"))
			assert.Equal(t, "RS256", calls[len(calls)-1].Form.Get("SigningAlgorithm"))
		})
	}
}

func TestAWSSettingsBeatVariables(t *testing.T) {
	cloud := startAWS(t, nil)
	config := providers.AWSConfig{Region: cloud.Region, Duration: 15 * time.Minute}
	got := onAWS(t, cloud, config, append(cloud.FargateEnv(), "AWS_REGION=us-east-1")...).gets(cloud.Issuer, "a&b=c d")
	assert.Equal(t, 15*time.Minute, got.lifetime())
	assert.EqualValues(t, []string{"a&b=c d"}, got.Audience)
}

func TestAWSServesConcurrentCallersAndKeepsItsCredentials(t *testing.T) {
	cloud := startAWS(t, nil)
	w := onAWS(t, cloud, providers.AWSConfig{}, cloud.ECSOnEC2Env()...)
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			_, err := w.SubjectToken(t.Context(), "")
			assert.NoError(t, err)
		})
	}
	callers.Wait()
	cloud.Credentials.Fail(kit.Fault{Hangup: true})
	cloud.TaskMetadata.Fail(kit.Fault{Hangup: true})
	w.gets(cloud.Issuer, "")
}

func TestAWSAssumesARole(t *testing.T) {
	cloud := startAWS(t, nil)
	cloud.AddRole(aws.Role{ARN: otherRole, ExternalID: "shared-word"})

	w := onAWS(t, cloud, providers.AWSConfig{RoleARN: otherRole, ExternalID: "shared-word", Duration: 15 * time.Minute}, cloud.ECSOnEC2Env()...)
	assert.Equal(t, otherRole, w.gets(cloud.Issuer, "").Subject)
	assert.Equal(t, 15*time.Minute, w.gets(cloud.Issuer, "").lifetime())
	assert.Len(t, cloud.Calls(), 3, "one session serves both tokens")

	_ = onAWS(t, cloud, providers.AWSConfig{RoleARN: otherRole}, cloud.FargateEnv()...).
		fails("", lasting, "cannot assume "+otherRole, "trust policy", "aws.external_id")
	_ = onAWS(t, cloud, providers.AWSConfig{RoleARN: otherRole, Region: cloud.Region}, cloud.BareEnv()...).
		fails("", lasting, "no AWS credentials found")

	echo := "The Canonical String for this request should have been\nx-amz-security-token:" + cloud.Calls()[0].Caller.Token
	cloud.STS.Fail((&aws.Error{Status: http.StatusForbidden, Code: "SignatureDoesNotMatch", Message: echo}).Fault())
	_ = onAWS(t, cloud, providers.AWSConfig{RoleARN: otherRole}, cloud.FargateEnv()...).fails("", lasting, "SignatureDoesNotMatch")
}

func TestAWSTakesRotatedCredentialsWhenTheSessionIsTooShort(t *testing.T) {
	cloud := startAWS(t, nil)
	cloud.RotateSession(10 * time.Minute)
	w := onAWS(t, cloud, providers.AWSConfig{Duration: 30 * time.Minute}, cloud.FargateEnv()...)
	// The SDK reports a container's session as ending five minutes early.
	assert.InDelta(t, 4.5, w.gets(cloud.Issuer, "").lifetime().Minutes(), 0.5)

	cloud.RotateSession(6 * time.Hour)
	assert.Equal(t, 30*time.Minute, w.gets(cloud.Issuer, "").lifetime())
}

func TestAWSFitsTheTokenIntoTheSession(t *testing.T) {
	t.Run("a task's last minutes", func(t *testing.T) {
		cloud := startAWS(t, nil)
		cloud.RotateSession(3 * time.Minute)
		assert.Equal(t, time.Minute, onAWS(t, cloud, providers.AWSConfig{}, cloud.FargateEnv()...).gets(cloud.Issuer, "").lifetime())
	})
	t.Run("exported keys, which have no known end", func(t *testing.T) {
		cloud := startAWS(t, nil)
		env := cloud.KeysEnv(cloud.NewSession(aws.RoleARN, 3*time.Minute))
		assert.Equal(t, time.Minute, onAWS(t, cloud, providers.AWSConfig{}, env...).gets(cloud.Issuer, "").lifetime())
	})
	t.Run("a pod's last minutes, in which the SDK renews nothing", func(t *testing.T) {
		cloud := startAWS(t, nil)
		role, pod := addPodRole(t, cloud)
		role.SessionLifetime = 3 * time.Minute
		cloud.AddRole(role)
		w := onAWS(t, cloud, providers.AWSConfig{}, append(cloud.EC2Env(), pod...)...)
		assert.InDelta(t, 2.5, w.gets(cloud.Issuer, "").lifetime().Minutes(), 0.5)

		role.SessionLifetime = 0
		cloud.AddRole(role)
		assert.Equal(t, 5*time.Minute, w.gets(cloud.Issuer, "").lifetime())
	})
	t.Run("a profile's 15-minute role, by the clock of STS", func(t *testing.T) {
		clock := new(kit.Clock)
		clock.SetOffset(-10 * time.Minute)
		cloud := startAWS(t, clock)
		cloud.AddRole(aws.Role{ARN: otherRole})
		profile := writeFile(t, "[default]\nrole_arn = "+otherRole+"\ncredential_source = EcsContainer\n")
		env := append(cloud.FargateEnv(), "AWS_CONFIG_FILE="+profile)
		got := onAWS(t, cloud, providers.AWSConfig{Duration: time.Hour}, env...).gets(cloud.Issuer, "")
		assert.InDelta(t, 14.5, got.lifetime().Minutes(), 0.5)
	})
	t.Run("the very last minute", func(t *testing.T) {
		cloud := startAWS(t, nil)
		cloud.RotateSession(59 * time.Second)
		w := onAWS(t, cloud, providers.AWSConfig{}, cloud.FargateEnv()...)
		_ = w.fails("", transient, "SessionDurationEscalation", "renew the credentials")
		assert.Len(t, cloud.Calls(), 2)
		cloud.RotateSession(time.Hour)
		assert.Equal(t, 5*time.Minute, w.gets(cloud.Issuer, "").lifetime())
	})
}

func TestAWSRereadsAnExpiredProfile(t *testing.T) {
	cloud := startAWS(t, nil)
	profile := func(s aws.Session) string {
		return "[default]\naws_access_key_id=" + s.AccessKeyID + "\naws_secret_access_key=" + s.SecretAccessKey + "\naws_session_token=" + s.Token
	}
	path := writeFile(t, profile(cloud.NewSession(aws.RoleARN, -time.Minute)))
	w := onAWS(t, cloud, providers.AWSConfig{Region: cloud.Region}, append(cloud.BareEnv(), "AWS_SHARED_CREDENTIALS_FILE="+path)...)
	_ = w.fails("", lasting, "ExpiredToken", "renew the credentials")

	require.NoError(t, os.WriteFile(path, []byte(profile(cloud.NewSession(aws.RoleARN, time.Hour))), 0o600))
	w.gets(cloud.Issuer, "")
}

func TestAWSExplainsARefusal(t *testing.T) {
	cloud := startAWS(t, nil)
	w := onAWS(t, cloud, providers.AWSConfig{}, cloud.FargateEnv()...)

	cloud.SetRules(aws.Rules{FederationDisabled: true})
	_ = w.fails("", lasting, "aws iam enable-outbound-web-identity-federation")
	cloud.SetRules(aws.Rules{Audiences: []string{"databricks"}})
	_ = w.fails("", lasting, "allow this role sts:GetWebIdentityToken", `sts:IdentityTokenAudience "AwsTokenExchange"`, "sts:DurationSeconds 300")
	assert.Len(t, cloud.Calls(), 2, "a refusal is not retried")

	for code, remedy := range map[string]string{
		"RegionDisabledException":         "activate STS",
		"InvalidClientTokenId":            "access key is active",
		"SignatureDoesNotMatch":           "clock",
		"JWTPayloadSizeExceededException": "fewer tags",
	} {
		// STS quotes the canonical request, session token included, when a signature is wrong.
		echo := "x-amz-security-token:" + cloud.Calls()[0].Caller.Token + "\n"
		cloud.STS.Fail((&aws.Error{Status: http.StatusForbidden, Code: code, Message: echo}).Fault())
		_ = w.fails("", lasting, code, remedy)
	}
	cloud.STS.Fail((&aws.Error{Status: http.StatusBadRequest, Code: "Throttling", Message: "Rate exceeded"}).Fault())
	_ = w.fails("", transient, "Throttling", "try again")
}

func TestAWSExplainsWhatIsMissing(t *testing.T) {
	cloud := startAWS(t, nil)
	noCredentials := []string{"no AWS credentials found", "taskRoleArn", "provider: gcp", "provider: azure", "azure.workload.identity/use"}
	t.Run("everything", func(t *testing.T) {
		_ = onAWS(t, cloud, providers.AWSConfig{}, cloud.BareEnv()...).fails("", lasting, noCredentials...)
	})
	t.Run("credentials", func(t *testing.T) {
		_ = onAWS(t, cloud, providers.AWSConfig{Region: cloud.Region}, cloud.BareEnv()...).fails("", lasting, noCredentials...)
	})
	t.Run("the region, which a custom endpoint would hide", func(t *testing.T) {
		_ = onAWS(t, cloud, providers.AWSConfig{}, eksEnv(t, cloud, cloud.BareEnv())...).fails("", lasting, "no region", "aws.region or AWS_REGION")
	})
	t.Run("the profile", func(t *testing.T) {
		_ = onAWS(t, cloud, providers.AWSConfig{}, append(cloud.BareEnv(), "AWS_PROFILE=absent")...).fails("", lasting, "absent", "AWS_PROFILE")
	})
	assert.Zero(t, cloud.STS.Requests())
}

func TestAWSRecoversWithItsMetadataServices(t *testing.T) {
	cloud := startAWS(t, nil)
	down := kit.Answer(http.StatusServiceUnavailable, "text/plain", "starting")

	w := onAWS(t, cloud, providers.AWSConfig{}, cloud.ECSOnEC2Env()...)
	cloud.TaskMetadata.Fail(down)
	_ = w.fails("", transient, "ECS task metadata", "aws.region")
	cloud.TaskMetadata.Recover()
	cloud.Credentials.Fail(down)
	_ = w.fails("", transient, "credential endpoint", "HTTP 503", "task role")
	cloud.Credentials.Recover()
	w.gets(cloud.Issuer, "")

	w = onAWS(t, cloud, providers.AWSConfig{Region: cloud.Region}, cloud.EC2Env()...)
	cloud.IMDS.Fail(down)
	_ = w.fails("", transient, "503")
	cloud.IMDS.Recover()
	w.gets(cloud.Issuer, "")
}

func TestAWSTrustsBothKindsOfCertificateSetting(t *testing.T) {
	cloud := startAWS(t, nil)
	front := kit.ServeTLS(nil, forwardTo(t, cloud.URL))
	t.Cleanup(front.Close)
	env := append(cloud.FargateEnv(), "AWS_ENDPOINT_URL_STS="+front.URL)
	bundle := "AWS_CA_BUNDLE=" + writeFile(t, string(front.CertificatePEM()))

	_ = onAWS(t, cloud, providers.AWSConfig{}, env...).fails("", lasting, "tls.ca_file")
	settings := trusting(t, front.CertificatePEM())
	newWorkload(t, providers.Config{}, settings, cloud.Secrets, env...).gets(cloud.Issuer, "")

	settings.TLS.RootCAs = x509.NewCertPool()
	newWorkload(t, providers.Config{}, settings, cloud.Secrets, append(env, bundle)...).gets(cloud.Issuer, "")
	assert.True(t, settings.TLS.RootCAs.Equal(x509.NewCertPool()), "AWS_CA_BUNDLE must not spread to the caller's pool")
}

// The SDK's own client follows a 307 or 308 whenever it can repeat the request.
func TestAWSCredentialChainFollowsNoRedirect(t *testing.T) {
	cloud := startAWS(t, nil)
	profile := writeFile(t, "[default]\nrole_arn = "+otherRole+"\ncredential_source = EcsContainer\n")
	for name, test := range map[string]struct {
		endpoint  *kit.Endpoint
		env       []string
		temporary bool
	}{
		"a pod's role":       {&cloud.STS, eksEnv(t, cloud, cloud.EC2Env()), transient},
		"a profile's role":   {&cloud.STS, append(cloud.FargateEnv(), "AWS_CONFIG_FILE="+profile), transient},
		"a task's role":      {&cloud.Credentials, cloud.FargateEnv(), transient},
		"an instance's role": {&cloud.IMDS, cloud.EC2Env(), lasting},
	} {
		t.Run(name, func(t *testing.T) {
			test.endpoint.Fail(kit.Redirect(http.StatusTemporaryRedirect, bystander(t).URL))
			defer test.endpoint.Recover()
			_ = onAWS(t, cloud, providers.AWSConfig{Region: cloud.Region}, test.env...).fails("", test.temporary, "307")
		})
	}
}
