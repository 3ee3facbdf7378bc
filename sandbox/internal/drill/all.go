package drill

import (
	"net/http"
	"slices"
	"time"

	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// shortLife is for drills that have to outlast a token.
const shortLife = 6 * time.Second

// All lists every drill on each of its routes, the longest first.
func All() []Drill {
	return slices.Concat(
		onBoth(downWhileValid(tokenEndpoint)),
		onBoth(downWhileValid(sts)),
		onBoth(downPastExpiry(tokenEndpoint)),
		onBoth(downPastExpiry(sts)),
		onBoth(downAtStart(tokenEndpoint)),
		onBoth(downAtStart(sts)),
		onBoth(policyRemoved()),
		onBoth(halfFail()),
		onBoth(refusedForAWhile("throttled", databricks.Throttled)),
		onBoth(refusedForAWhile("internal error", databricks.InternalError)),
		onBoth(refusedForAWhile("workspace suspended", databricks.Suspended)),
		onBoth(refusedForAWhile("table missing", databricks.NoSuchTable)),
		onBoth(refusedForAWhile("table unsupported", databricks.UnsupportedTable)),
		onBoth(refusedForAWhile("table of the wrong schema", databricks.InvalidInput)),
		onBoth(oneBadBatch("invalid", databricks.InvalidInput)),
		onBoth(oneBadBatch("too large", databricks.TooLarge)),
		onBoth(oneBadBatch("internal error", databricks.InternalError)),
		onBoth(invalidPastTheTimeout()),
		onBoth(halfLifeRefresh()),
		onBoth(overstated("expires_in overstated", 0)),
		onBoth(overstated("local clock 10 minutes behind", 10*time.Minute)),
		onBoth(overstated("local clock 10 minutes ahead", -10*time.Minute)),
		onBoth(slow(tokenEndpoint)),
		onBoth(slow(sts)),
		onBoth(rateLimited()),
		onBoth(killedInOutage()),
		onBoth(fiveMinuteTokens()),
		on(grantRemoved(), stage.WorkspaceHTTP, stage.ZerobusHTTP, stage.ZerobusGRPC),
		on(revoked("401", databricks.Expired401), stage.WorkspaceHTTP, stage.ZerobusHTTP),
		on(revoked("403 Invalid Token", databricks.InvalidToken403), stage.WorkspaceHTTP),
		on(revoked("403 Invalid access token", databricks.InvalidAccessToken403), stage.WorkspaceHTTP),
		on(revoked("400 Invalid Token", databricks.InvalidToken400), stage.WorkspaceHTTP),
		on(revoked("Unauthenticated", databricks.Expired401), stage.ZerobusGRPC),
		onBoth(ingestionRedirects(http.StatusFound)),
		onBoth(ingestionRedirects(http.StatusTemporaryRedirect)),
		on(ingestionShowsAPage(), stage.WorkspaceHTTP, stage.ZerobusHTTP, stage.ZerobusGRPC),
		onBoth(tokenEndpointRedirects(http.StatusFound)),
		onBoth(tokenEndpointRedirects(http.StatusTemporaryRedirect)),
		onBoth(garbled("HTML", htmlAnswer(), "HTML")),
		onBoth(garbled("empty", jsonAnswer(""), "empty")),
		onBoth(garbled("cut-off", cutOffAnswer(), "cut off")),
		onBoth(garbled("oversized", oversizedAnswer(), "1 MiB")),
	)
}

func onBoth(drill Drill) []Drill { return on(drill, stage.WorkspaceHTTP, stage.ZerobusGRPC) }

func on(drill Drill, routes ...stage.Route) (drills []Drill) {
	for _, drill.Route = range routes {
		drills = append(drills, drill)
	}
	return drills
}
