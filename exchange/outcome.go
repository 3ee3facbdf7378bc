package exchange

import (
	"net/http"

	"github.com/dbxauth/dbxauth/internal/otlpwire"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// accept records a request that succeeded. body is the start of its response.
func (s *Source) accept(c *call, g *grant) {
	if !g.accepted.Load() {
		g.accepted.Store(true)
	}
	if c.batch != nil && s.judge.Watching() {
		s.judge.Delivered(c.export())
	}
	if c.batch != nil && len(c.answer.Body) > 0 {
		if rejected, reason := otlpwire.ParsePartialSuccess(c.answer.Body); rejected > 0 {
			s.reportPartial(c, rejected, safetext.Excerpt(reason, g.Secret()))
			return
		}
	}
	if !s.faults.Healthy() {
		s.faults.Clear(c.site())
	}
}

func (s *Source) reportPartial(c *call, rejected int64, reason string) {
	if s.hooks.PartialSuccess != nil {
		s.hooks.PartialSuccess(c.table, rejected)
	}
	s.faults.set(c.site(), &Error{
		Stage: StageRequest, Kind: KindFailed, Table: c.table, Message: reason, Dropped: true,
		summary: c.name() + " was delivered in part, and its other records were rejected", topic: "partial success", intermittent: true,
		Remedy: "correct the records where they are sent, or keep them out with a filter processor",
	})
}

// find adds what only the Source knows to the rule that an answer meets.
func (s *Source) find(c *call, g *grant) verdict.Finding {
	finding := s.judge.Find(c.answer, g.Secret())
	if c.batch == nil && finding.Blame == verdict.Setup && (c.answer.Status == http.StatusForbidden || c.answer.Code == verdict.PermissionDenied) {
		finding.Blame = verdict.Access // Only an export is refused for the kind of its table.
	}
	switch finding.Blame {
	case verdict.Service, verdict.ServiceOrBatch, verdict.Batch:
		return finding
	case verdict.Credential:
		finding.Remedy = s.rejectionRemedy(c)
	case verdict.Access:
		finding.Remedy = "check that the principal is added to the workspace and may use this API, and that the IP access list admits this network"
		if c.table != "" {
			finding.Remedy = grantRemedy(c.table) + "; also " + finding.Remedy
		}
	default:
	}
	// Every batch would meet the same answer, so all must wait for the setting's fix.
	if remedy := s.mistake(c); remedy != "" {
		finding.Remedy = remedy
		if finding.Blame == verdict.Setup || finding.Blame == verdict.SetupOrBatch {
			finding.Blame = verdict.Setting
		}
	}
	return finding
}

func (s *Source) rejectionRemedy(c *call) string {
	remedy, forExports := "if new tokens are rejected too, check that the endpoint and workspace_url belong to the same workspace",
		", and that a Zerobus request has the header x-databricks-zerobus-table-name"
	if s.static != nil {
		remedy, forExports = "the configured token is expired, revoked or from another workspace: replace it, or use sp_client_id instead",
			". Zerobus takes only a table-scoped OAuth token"
	}
	if c.batch == nil && c.table == "" {
		return remedy
	}
	return remedy + forExports
}

// conclude records a request's final failure. For an export it always returns
// that failure; for any other request, unless the reply is to reach the caller.
func (s *Source) conclude(c *call, finding verdict.Finding) *Error {
	if c.batch == nil {
		if finding.Retried() {
			return nil
		}
		failure := s.describe(c, finding)
		s.faults.set(c.site(), failure)
		if failure.Kind == KindFailed || s.judge.DropRejected && failure.Kind != KindUnavailable {
			return nil
		}
		return failure
	}
	ruling := s.judge.Decide(c.export(), finding)
	finding.Summary, finding.Remedy = ruling.Summary, ruling.Remedy
	failure := s.describe(c, finding)
	failure.Dropped = ruling.Drop
	s.faults.set(c.site(), failure)
	s.countRefusal(c, ruling.Drop)
	return failure
}

func (s *Source) countRefusal(c *call, dropped bool) {
	if c.batch != nil && s.hooks.Refusal != nil {
		s.hooks.Refusal(c.table, dropped)
	}
}

func (s *Source) describe(c *call, finding verdict.Finding) *Error {
	failure := &Error{
		Stage: StageRequest, Kind: KindFailed, Table: c.table, Status: c.status, RetryAfter: securehttp.RetryAfter(finding.Header),
		Code: finding.Problem.Code, Message: finding.Problem.Message, RequestID: finding.Problem.RequestID, Remedy: finding.Remedy,
		summary: c.name() + " " + finding.Summary + " (" + finding.Name + ")", topic: finding.Summary,
	}
	if finding.Err != nil {
		failure.Message, failure.Err = "", finding.Err
	}
	switch finding.Blame {
	case verdict.Path:
		failure.Kind = KindUnavailable
	case verdict.Credential:
		failure.Kind = KindRejected
	case verdict.Access:
		failure.Kind = KindForbidden
	case verdict.Setting:
		failure.Kind = KindConfig
	case verdict.Service, verdict.ServiceOrBatch:
		failure.transient, failure.intermittent = true, true
	case verdict.SetupOrBatch, verdict.Batch:
		failure.intermittent = true
	case verdict.Setup:
	}
	return failure
}

// name is how errors call the request.
func (c *call) name() string {
	switch {
	case c.table == "":
		return "the request"
	case c.batch == nil:
		return "the request for table " + c.table
	}
	return "the export to table " + c.table
}
