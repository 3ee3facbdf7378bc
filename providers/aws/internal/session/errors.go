package session

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/credentials/ec2rolecreds"
	"github.com/aws/aws-sdk-go-v2/credentials/endpointcreds"
	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/source"
)

// EchoStart is where AWS's answer to a wrong signature goes on to quote the
// request, session token and all.
const EchoStart = "The Canonical String"

// Explain tells of a failed call to STS. The remedy is for a lasting refusal.
func Explain(what string, err error, remedy string, secrets ...string) error {
	if unanswered(err) {
		remedy = fault.NetworkRemedy(err) + ", and that a private subnet has a route or VPC endpoint to STS"
	} else if transient(err) {
		remedy = "try again, and see the AWS Health Dashboard if it lasts"
	}
	// The session token there may belong to an earlier link of the credential chain.
	_, echo, _ := strings.Cut(err.Error(), EchoStart)
	cause := source.Scrub(err, append([]string{echo}, secrets...)...)
	return source.TemporaryIf(transient(err), fmt.Errorf("%s: %w: %s", what, cause, remedy))
}

// ErrorCode returns the code with which AWS refused a call, or "".
func ErrorCode(err error) string {
	if refusal, ok := errors.AsType[smithy.APIError](err); ok {
		return refusal.ErrorCode()
	}
	return ""
}

func explainCredentials(provider aws.CredentialsProvider, err error) error {
	cause := source.Scrub(err)
	switch {
	case isLastResort(provider):
		// Silence from the instance metadata service is the rule away from EC2.
		return source.TemporaryIf(!unanswered(err) && transient(err), fmt.Errorf(
			"no AWS credentials found: %w: give the ECS task a task role (taskRoleArn), or the pod or instance an IAM role, or set AWS_PROFILE; "+
				"outside AWS, name the provider, since GCE and GKE (provider: gcp) and Azure VMs (provider: azure) cannot be detected; "+
				`on AKS, give the pod the label azure.workload.identity/use: "true"`, cause))
	case aws.IsCredentialsProvider(provider, (*endpointcreds.Provider)(nil)):
		// The SDK's text for this endpoint leaves the status out.
		if status := httpStatus(err); status != 0 {
			cause = fmt.Errorf("HTTP %d: %w", status, cause)
		}
		return source.TemporaryIf(transient(err), fmt.Errorf(
			"the container's credential endpoint gave no credentials: %w: if it lasts, check the task role or pod identity association, and its agent", cause))
	default:
		return Explain("cannot get AWS credentials", err,
			`check the profile or role that the AWS_ variables name; for single sign-on, run "aws sso login"`)
	}
}

// isLastResort reports whether the default chain found nothing else and fell
// back on the EC2 instance role.
func isLastResort(provider aws.CredentialsProvider) bool {
	return aws.IsCredentialsProvider(provider, (*ec2rolecreds.Provider)(nil))
}

func unanswered(err error) bool {
	_, unsent := errors.AsType[*smithyhttp.RequestSendError](err)
	return unsent || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)
}

func transient(err error) bool {
	if unanswered(err) {
		return source.PassingNetworkFault(err)
	}
	return fault.PassingStatus(httpStatus(err)) || retry.IsErrorRetryables(retry.DefaultRetryables).IsErrorRetryable(err).Bool()
}

// httpStatus returns the status of the answer behind err, or 0.
func httpStatus(err error) int {
	var answer interface{ HTTPStatusCode() int }
	if errors.As(err, &answer) {
		return answer.HTTPStatusCode()
	}
	return 0
}
