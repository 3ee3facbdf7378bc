package sigv4

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// Services that speak AWS's JSON protocol refuse with 400, so the status alone
// does not show an authentication failure.
var (
	deadCredentials = regexp.MustCompile(`ExpiredToken|InvalidClientTokenId|UnrecognizedClient|security token included in the request is`)
	otherRefusal    = regexp.MustCompile(`(AccessDenied|InvalidSignature|IncompleteSignature)Exception`)
	throttled       = regexp.MustCompile(`ThrottlingException`)
)

// Transport returns a RoundTripper that signs a copy of each request and sends
// it through base, which defaults to [http.DefaultTransport].
//
// A redirect, a sign-in page, a 401, a 403, and a 400 that blames the credentials
// come back as temporary errors, because an exporter would drop its data on such
// a response. So does an export that meets an outage. If AWS calls the
// credentials expired or unknown, they are renewed.
func (s *Signer) Transport(base http.RoundTripper) http.RoundTripper {
	if base == nil {
		base = http.DefaultTransport
	}
	return &transport{signer: s, base: base}
}

type transport struct {
	signer *Signer
	base   http.RoundTripper
}

func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	out := req.Clone(req.Context())
	endpoint := out.URL.Host + out.URL.Path
	signed, err := t.signer.sign(out)
	if err != nil {
		if out.Body != nil {
			_ = out.Body.Close()
		}
		t.signer.faults.unsigned(endpoint, err)
		return nil, retryable(err)
	}
	secrets := []string{signed.lease.credentials.SessionToken}
	resp, refusal, err := t.signer.judge.RoundTrip(t.base, out, secrets, func(finding *verdict.Finding) { t.refine(finding, signed) })
	if err == nil {
		t.signer.faults.sent(endpoint, refusal)
	}
	if refusal != nil && resp == nil {
		return nil, retryable(refusal)
	}
	return resp, err
}

// CloseIdleConnections lets [http.Client.CloseIdleConnections] reach base.
func (t *transport) CloseIdleConnections() {
	if base, ok := t.base.(interface{ CloseIdleConnections() }); ok {
		base.CloseIdleConnections()
	}
}

// refine adds what is AWS's own to a finding.
func (t *transport) refine(finding *verdict.Finding, signed signature) {
	if finding.Status < http.StatusBadRequest {
		return
	}
	reason := reasonOf(finding.Answer)
	finding.Problem = databricks.Problem{Message: withoutEcho(reason, signed.lease.credentials.SessionToken)}
	refused := finding.Blame == verdict.Credential || finding.Blame == verdict.Access
	switch folded := finding.Status == http.StatusBadRequest; {
	case (refused || folded) && deadCredentials.MatchString(reason):
		t.signer.credentials.replace(signed)
		finding.Blame, finding.Summary = verdict.Credential, "was refused by AWS"
		finding.Remedy = "the credentials are being renewed; if this lasts, replace the keys that the AWS SDK finds"
	case refused || folded && otherRefusal.MatchString(reason):
		finding.Blame, finding.Summary = verdict.Access, "was refused by AWS"
		finding.Remedy = fmt.Sprintf("check that the role may write to this endpoint, that it belongs to service %q in region %q, and this machine's clock",
			signed.service, signed.region)
	case folded && throttled.MatchString(reason):
		finding.Blame, finding.Summary = verdict.Service, "was throttled"
		finding.Remedy = "none is needed if it ends by itself; if it lasts, ask AWS for a higher quota"
	}
}

// reasonOf returns the type and message of an error, or its body if that is not
// AWS's usual JSON.
func reasonOf(answer verdict.Answer) string {
	body := answer.Body
	var refusal struct {
		Type    string `json:"__type"`
		Message string `json:"message"`
	}
	_ = json.Unmarshal(body, &refusal)
	errorType, _, _ := strings.Cut(answer.Header.Get("X-Amzn-Errortype"), ":")
	return strings.Trim(cmp.Or(errorType, refusal.Type)+": "+cmp.Or(refusal.Message, string(body)), ": ")
}
