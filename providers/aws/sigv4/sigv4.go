// Package sigv4 signs HTTP requests to AWS services with Signature Version 4,
// using the credentials that the AWS SDK finds.
//
// Every error from [Signer.Sign] and [Signer.Transport] has a Temporary method
// that reports true, so that an OTLP exporter keeps its data. Hand such an error
// on as it is: the Go SDK's exporters do not look inside a wrapped one.
package sigv4

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

const sdkAgent = aws.SDKName + "/" + aws.SDKVersion

// Signer signs requests. Make one with [New]. It is safe for concurrent use and
// needs no closing: a renewal of its credentials starts only when a request
// arrives, and ends within 30 seconds.
type Signer struct {
	configured  scope
	credentials *credentialCache
	v4          *v4.Signer
	judge       *verdict.Judge
	faults      *faults
}

// New checks config and returns its Signer. It reads no file and makes no
// network call; the first request looks for credentials.
func New(config Config) (*Signer, error) {
	config = config.trimmed()
	if err := config.validate(); err != nil {
		return nil, fmt.Errorf("sigv4: %w", err)
	}
	return &Signer{
		configured:  scope{service: config.Service, region: config.Region},
		credentials: &credentialCache{fetch: (&fetcher{Config: config}).fetch},
		v4:          v4.NewSigner(),
		judge:       new(verdict.Judge),
		faults:      newFaults(config.Hooks),
	}, nil
}

// Sign signs a request that the caller owns, in place. It sets headers, and
// ContentLength if that was unknown. A body without GetBody is read into memory,
// and Body and GetBody are replaced. Change nothing in the request afterwards.
//
// Sign refuses a URL that is neither https nor loopback. The caller must not
// follow redirects, which [Signer.Transport] sees to.
func (s *Signer) Sign(req *http.Request) error {
	if _, err := s.sign(req); err != nil {
		return retryable(err)
	}
	return nil
}

// signature says what a request was signed with.
type signature struct {
	scope
	lease *lease
}

func (s *Signer) sign(req *http.Request) (signature, error) {
	if err := securehttp.CheckURL(req.URL); err != nil {
		return signature{}, err
	}
	scope, err := s.configured.completedFor(req)
	if err != nil {
		return signature{}, err
	}
	lease, err := s.credentials.get(req.Context(), scope.region)
	if err != nil {
		return signature{}, err
	}
	digest, err := hashBody(req)
	if err != nil {
		return signature{}, fmt.Errorf("cannot read the request's body: %w", err)
	}
	prepare(req, digest)
	err = s.v4.SignHTTP(req.Context(), lease.credentials, req, digest, scope.service, scope.region, time.Now())
	return signature{scope, lease}, err
}

func prepare(req *http.Request, digest string) {
	// The SDK rewrites the query, and a shallow copy of a request shares its URL.
	req.URL = new(*req.URL)
	if req.Header == nil {
		req.Header = http.Header{}
	}
	for _, earlier := range []string{"Authorization", "X-Amz-Date", "X-Amz-Security-Token"} {
		req.Header.Del(earlier)
	}
	// OpenSearch Serverless demands this header, and the other services allow it.
	req.Header.Set("X-Amz-Content-Sha256", digest)
	if agent := req.UserAgent(); !strings.Contains(agent, sdkAgent) {
		req.Header.Set("User-Agent", strings.TrimSpace(agent+" "+sdkAgent))
	}
}

func retryable(err error) error { return fault.Temporary(fmt.Errorf("sigv4: %w", err)) }
