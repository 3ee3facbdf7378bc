// Package verdict decides what an answer to a telemetry export means: whose
// fault it is, and so whether the exporter is to hold the batch or drop it.
// Every transport asks here, and none has rules of its own.
package verdict

import (
	"slices"

	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
)

// Blame is whose fault an answer is.
type Blame int

// The parties, and what becomes of the batch. [Judge.Decide] carries this out.
const (
	// Path is something between the exporter and the service. Hold.
	Path Blame = iota + 1
	// Credential is a dead token. Replay once with a new one, and then hold.
	Credential
	// Access is a missing permission. Hold.
	Access
	// Setup is the state of the table or the workspace. Hold.
	Setup
	// Setting is an exporter's setting that is plainly wrong. No rule can tell,
	// but a caller that knows the settings can. Hold.
	Setting
	// Service is an outage or throttling. Hold.
	Service
	// ServiceOrBatch is an internal error, which one batch can cause. Hold, unless
	// the batch keeps failing while others are delivered.
	ServiceOrBatch
	// SetupOrBatch is invalid input: one bad record and a wrong schema look alike.
	// As ServiceOrBatch, but for no longer than the refusal timeout.
	SetupOrBatch
	// Batch is the batch itself. Drop.
	Batch
)

// Transient reports whether the fault may end with nobody's help.
func (b Blame) Transient() bool { return b == Service || b == ServiceOrBatch }

// Rule is one row of the table. It matches an answer that has one of its HTTP
// statuses or gRPC codes, or any answer if it lists neither, and passes its test.
type Rule struct {
	Blame Blame
	// Summary reads on from "the export".
	Summary, Remedy string

	// databricks marks a row that holds only for Databricks.
	databricks bool
	statuses   []int
	codes      []Code
	test       func(*Finding) bool
}

const (
	remedyPath    = "check the endpoint, and that no proxy or sign-in page stands in front of it"
	remedyOutage  = "none is needed if it ends by itself; if it lasts, check the service's status page"
	remedySmaller = "send smaller requests: lower max_size where the collector batches, or OTEL_BSP_MAX_EXPORT_BATCH_SIZE in an SDK"
)

// rules is read from the top, and the first match decides.
var rules = []Rule{
	{
		test:  func(f *Finding) bool { return f.Status/100 == 3 },
		Blame: Path, Summary: "was redirected", Remedy: remedyPath,
	},
	{
		test:  func(f *Finding) bool { return f.isPage() },
		Blame: Path, Summary: "was answered with a web page, not delivered", Remedy: remedyPath,
	},
	{
		statuses: []int{407, 511},
		Blame:    Path, Summary: "met a proxy that wants a sign-in of its own",
		Remedy: "give the exporter's proxy its credentials, or have it let this endpoint through",
	},
	{
		statuses: []int{401}, codes: []Code{Unauthenticated},
		Blame: Credential, Summary: "had its credentials rejected", Remedy: "check the credentials, and that they are for this endpoint",
	},
	{
		databricks: true, statuses: []int{400, 403}, codes: []Code{InvalidArgument, PermissionDenied}, test: blamesToken,
		Blame: Credential, Summary: "had its credentials rejected", Remedy: "check the credentials, and that they are for this endpoint",
	},
	{
		statuses: []int{413}, codes: []Code{OutOfRange},
		Blame: Batch, Summary: "is too large", Remedy: remedySmaller,
	},
	{
		// gRPC libraries use the code for throttling for their size limit too.
		codes: []Code{ResourceExhausted}, test: func(f *Finding) bool { return f.Status == 0 && overSizeLimit().MatchString(f.Problem.Message) },
		Blame: Batch, Summary: "is too large", Remedy: remedySmaller,
	},
	{
		statuses: []int{429}, codes: []Code{ResourceExhausted},
		Blame: Service, Summary: "was throttled", Remedy: "none is needed if it ends by itself; if it lasts, send fewer and larger requests, or ask for a higher quota",
	},
	{
		statuses: []int{500}, codes: []Code{Internal, Unknown},
		Blame: ServiceOrBatch, Summary: "met an internal error", Remedy: remedyOutage,
	},
	{
		test: func(f *Finding) bool {
			return f.Status == 408 || f.Status/100 == 5 && f.Status != 501 || f.Status == 0 && f.Retried()
		},
		Blame: Service, Summary: "found the service unavailable", Remedy: remedyOutage + ", and the network between",
	},
	{
		databricks: true, test: func(f *Finding) bool { return unsupportedKind().MatchString(f.Problem.Message) },
		Blame: Setup, Summary: "names a kind of table that takes no telemetry",
		Remedy: "a table in default storage is refused, so create it in a catalog or schema that has a managed location of its own; " +
			"if it has one, grant SELECT and MODIFY by name",
	},
	{
		statuses: []int{403}, codes: []Code{PermissionDenied},
		Blame: Access, Summary: "lacks a permission", Remedy: "check that the credentials may write to this endpoint",
	},
	{
		databricks: true, statuses: []int{404}, codes: []Code{NotFound},
		Blame: Setup, Summary: "names a table or an endpoint that was not found",
		Remedy: "create the table, which `dbxauth tables create` does, or correct its name or the exporter's endpoint",
	},
	{
		databricks: true, statuses: []int{501}, codes: []Code{Unimplemented},
		Blame: Setup, Summary: "names a table that uses an unsupported feature, or an endpoint that takes no OTLP",
		Remedy: "use a managed Delta table as `dbxauth tables create` makes it, and check the exporter's endpoint",
	},
	{
		databricks: true, codes: []Code{FailedPrecondition},
		Blame: Setup, Summary: "was refused for the state of the workspace or the table",
		Remedy: "have an admin check that the workspace is not suspended, that the table is not deleted, and that no quota is used up",
	},
	{
		databricks: true,
		Blame:      SetupOrBatch, Summary: "was refused as invalid",
		Remedy: "if every export is refused, give the table the columns that `dbxauth tables sql` prints for this signal; " +
			"if only some are, look for a sender of bad records, such as one with a timestamp of 0",
	},
	{
		// Of another service, nothing says that a retry could help.
		Blame: Batch, Summary: "was refused", Remedy: "see the service's reason, and check the exporter's endpoint",
	},
}

var (
	overSizeLimit   = lazyregexp.New(`(?i)message .*(larger than max|exceeds maximum size|length too large)`)
	unsupportedKind = lazyregexp.New(`(?i)unsupported table kind`)
)

func blamesToken(f *Finding) bool { return databricks.RejectsToken(400, f.Header, f.Problem) }

func (r *Rule) matches(f *Finding) bool {
	listed := r.statuses == nil && r.codes == nil || slices.Contains(r.statuses, f.Status) || slices.Contains(r.codes, f.Code)
	return listed && (r.test == nil || r.test(f))
}
