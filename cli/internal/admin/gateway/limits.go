package gateway

import (
	"cmp"
	"slices"
)

// Limits are per minute. Zero removes one.
type Limits struct{ Calls, Tokens *int64 }

// limitNames are the words in which an API writes its rate limits.
type limitNames struct{ all, each, calls, minute string }

var (
	endpointLimits = limitNames{all: "endpoint", each: "user", calls: "calls", minute: "minute"}
	serviceLimits  = limitNames{
		all: "RATE_LIMIT_KEY_SERVICE", each: "RATE_LIMIT_KEY_USER_DEFAULT", calls: "requests", minute: "RATE_LIMIT_RENEWAL_PERIOD_MINUTE",
	}
)

func (n limitNames) apply(e *editor, settings object, change Change) {
	n.set(e, settings, n.all, n.calls, change.Endpoint.Calls)
	n.set(e, settings, n.all, "tokens", change.Endpoint.Tokens)
	n.set(e, settings, n.each, n.calls, change.User.Calls)
	n.set(e, settings, n.each, "tokens", change.User.Tokens)
}

// set changes one measure of the limit on key. Limits on a named principal, and
// those for another period, stay. A 0 is never sent: to Databricks it denies everything.
func (n limitNames) set(e *editor, settings object, key, measure string, value *int64) {
	if value == nil {
		return
	}
	limits := get[[]object](e, settings, "rate_limits")
	onKey := func(limit object) bool {
		return limit != nil && get[string](e, limit, "principal") == "" && cmp.Or(get[string](e, limit, "key"), n.all) == key &&
			cmp.Or(get[string](e, limit, "renewal_period"), n.minute) == n.minute
	}
	i := slices.IndexFunc(limits, func(limit object) bool { return onKey(limit) && limit[measure] != nil })
	switch {
	case *value == 0 && i < 0:
		return
	case *value == 0:
		delete(limits[i], measure)
		if limits[i][n.calls] == nil && limits[i]["tokens"] == nil {
			limits = slices.Delete(limits, i, i+1)
		}
	case i >= 0:
		set(limits[i], measure, *value)
	default:
		if i = slices.IndexFunc(limits, onKey); i < 0 {
			i, limits = len(limits), append(limits, object{})
			set(limits[i], "key", key)
			set(limits[i], "renewal_period", n.minute)
		}
		set(limits[i], measure, *value)
	}
	set(settings, "rate_limits", limits)
}
