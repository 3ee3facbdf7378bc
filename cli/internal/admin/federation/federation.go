// Package federation changes an account's federation policies in ways that are
// safe to repeat, although Databricks' reads lag behind its writes.
package federation

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/admin/policy"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

// maxReadLag is well over the few seconds that Databricks takes to show a write.
const maxReadLag = 30 * time.Second

// Create stores a policy unless it is there already. One with no ID is there if
// any policy admits the same JWTs. A different policy under its ID is an error.
func Create(ctx context.Context, policies *admin.Policies, wanted policy.Policy) (stored policy.Policy, created bool, err error) {
	listed, err := policies.List(ctx)
	if err != nil {
		return stored, false, err
	}
	needed := wanted // What a policy must have to count as this one.
	if wanted.ID == "" {
		wanted.ID, needed.Description = wanted.OIDC.DefaultID(), ""
		for _, other := range listed {
			if other.ID != wanted.ID && len(differences(policies, other, needed)) == 0 {
				return other, false, nil
			}
		}
	}
	namesake := slices.IndexFunc(listed, func(p policy.Policy) bool { return p.ID == wanted.ID })
	// A listed namesake may have been deleted a moment ago: only a write can tell.
	if namesake < 0 || !policies.IsDryRun() {
		stored, err = policies.Create(ctx, wanted)
		exists := admin.Is(err, admin.AlreadyExists) || admin.Is(err, admin.LimitReached) && namesake >= 0
		if !exists {
			return stored, err == nil, err
		}
	}
	if namesake >= 0 {
		stored = listed[namesake]
	} else if stored, err = await(ctx, policies, wanted.ID); err != nil {
		return stored, false, err
	}
	if found := differences(policies, stored, needed); len(found) > 0 {
		return stored, false, exit.Errorf(exit.Refused, "%s has a different policy named %s:\n  %s\n  Fix: change it with `dbxauth policy update`, or choose another --policy-id",
			policies.Owner, wanted.ID, strings.Join(found, "\n  "))
	}
	return stored, false, nil
}

// differences ignores the description if wanted has none.
func differences(policies *admin.Policies, have, wanted policy.Policy) []string {
	wanted.Description = cmp.Or(wanted.Description, have.Description)
	return policy.Compare(have, wanted, policies.AccountID())
}

// await gets a policy that is known to exist.
func await(ctx context.Context, policies *admin.Policies, id string) (found policy.Policy, err error) {
	deadline := time.Now().Add(maxReadLag)
	err = policies.Wait(ctx, func() (string, error) {
		found, err = policies.Get(ctx, id)
		if admin.Is(err, admin.NotFound) && time.Now().Before(deadline) {
			return "Databricks to show policy " + id, nil
		}
		return "", err
	})
	return found, err
}

// Update sets the masked fields of a policy, and reports whether any differed. A
// dry run returns the policy as it would be.
func Update(ctx context.Context, policies *admin.Policies, id string, patch policy.Policy, mask policy.Mask) (stored policy.Policy, changed bool, err error) {
	current, err := policies.Get(ctx, id)
	if err != nil {
		return stored, false, err
	}
	wanted := mask.Apply(current, patch)
	if err := wanted.OIDC.Validate(policies.Scope); err != nil {
		return stored, false, exit.With(exit.Usage, err)
	}
	// This is sent even if nothing seems to differ, since current may be stale.
	if stored, err = policies.Update(ctx, id, patch, mask); policies.IsDryRun() {
		stored = wanted
	}
	return stored, len(policy.Compare(current, wanted, policies.AccountID())) > 0, err
}

// Delete removes a policy, and reports whether there was one.
func Delete(ctx context.Context, policies *admin.Policies, id string) (deleted bool, err error) {
	if err = policies.Delete(ctx, id); !admin.Is(err, admin.NotFound) {
		return err == nil, err
	}
	// A wrong host or account answers 404 too, and must not pass for success.
	_, err = policies.List(ctx)
	return false, err
}
