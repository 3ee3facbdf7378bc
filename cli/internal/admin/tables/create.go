package tables

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// A warehouse names the class of a failure only in its message.
var (
	missingTable   = lazyregexp.New(`TABLE_OR_VIEW_NOT_FOUND`)
	missingSchema  = lazyregexp.New(`SCHEMA_NOT_FOUND|SCHEMA_DOES_NOT_EXIST`)
	missingCatalog = lazyregexp.New(`NO_SUCH_CATALOG|CATALOG_NOT_FOUND|CATALOG_DOES_NOT_EXIST`)
	missingGrantee = lazyregexp.New(`PRINCIPAL_DOES_NOT_EXIST`)
	missingRight   = lazyregexp.New(`PERMISSION_DENIED|INSUFFICIENT_PERMISSIONS|UNAUTHORIZED_ACCESS`)
	quotaReached   = lazyregexp.New(`QUOTA_EXCEEDED|RESOURCE_LIMIT_EXCEEDED`)
)

// Outcome says what became of one table.
type Outcome struct {
	Table string `json:"table"`
	// Created is false for a table that was there already.
	Created bool `json:"created"`

	// collations are those besides the default in a table that was there.
	collations []string
}

// Caveats lists what may still keep telemetry out of the tables.
func Caveats(outcomes []Outcome) []string {
	var caveats []string
	for _, outcome := range outcomes {
		if len(outcome.collations) > 0 {
			caveats = append(caveats, fmt.Sprintf("%s has strings with the collation %s, which ingestion may not support. If exports are rejected, recreate it with %s.",
				outcome.Table, safetext.Excerpt(strings.Join(outcome.collations, ", ")), defaultCollation))
		}
	}
	// No documented answer of a warehouse shows which storage a table is in.
	if slices.ContainsFunc(outcomes, func(o Outcome) bool { return o.Created }) {
		caveats = append(caveats, "Zerobus rejects tables in default storage, so their catalog or schema needs a managed location. Next, run `dbxauth doctor`.")
	}
	return caveats
}

type run struct {
	Spec
	client      *admin.Client
	warehouseID string
}

// Create makes the tables that are missing and gives the grants. If a table
// exists with another schema, it changes nothing.
func Create(ctx context.Context, client *admin.Client, warehouseID string, spec Spec) ([]Outcome, error) {
	r := run{spec, client, warehouseID}
	tables := spec.tables()
	outcomes := make([]Outcome, len(tables))
	for i, table := range tables {
		described, err := r.inspect(ctx, table)
		if err != nil {
			return nil, err
		}
		outcomes[i] = Outcome{Table: table.name.String(), Created: len(described) == 0, collations: otherCollations(described)}
	}
	for i, table := range tables {
		if !outcomes[i].Created {
			continue
		}
		if _, err := r.execute(ctx, spec.createStatement(table)); err != nil {
			return nil, err
		}
	}
	for _, grant := range spec.grantStatements() {
		if _, err := r.execute(ctx, grant); err != nil {
			return nil, fmt.Errorf("the tables are in place, but not all of their grants: %w", err)
		}
	}
	return outcomes, nil
}

// inspect describes a table, and fails if it is not as wanted. A missing one has no rows.
func (r run) inspect(ctx context.Context, t table) ([][]string, error) {
	if r.client.IsDryRun() {
		return nil, nil // Even a look would start the warehouse, which costs money.
	}
	described, err := r.execute(ctx, "DESCRIBE TABLE "+t.quoted())
	if failure, ok := errors.AsType[*admin.StatementError](err); ok && missingTable().MatchString(failure.Reason) {
		return nil, nil
	}
	if err != nil || len(described) == 0 {
		return nil, err
	}
	properties, err := r.execute(ctx, "SHOW TBLPROPERTIES "+t.quoted())
	if err != nil {
		return nil, err
	}
	if found := differences(t.columns, r.Version, described, properties); len(found) > 0 {
		return nil, exit.Errorf(exit.Refused, "table %s exists and is not a %s telemetry table:\n  %s\n  Fix: choose another --prefix, or the --schema-version that the table has",
			t.name, r.Version, strings.Join(found, "\n  "))
	}
	return described, nil
}

func (r run) execute(ctx context.Context, statement string) ([][]string, error) {
	rows, err := r.client.Execute(ctx, r.warehouseID, statement)
	failure, ok := errors.AsType[*admin.StatementError](err)
	if !ok {
		return rows, err
	}
	firstLine, _, _ := strings.Cut(statement, " (\n")
	return nil, exit.Errorf(exit.Refused, "%s failed: %w\n  Fix: %s", firstLine, failure, r.remedy(failure.Reason))
}

func (r run) remedy(reason string) string {
	switch {
	case missingCatalog().MatchString(reason):
		return "check --catalog, or create it: CREATE CATALOG " + quote(r.Catalog) + " MANAGED LOCATION '…' (Zerobus rejects tables in default storage)"
	case missingSchema().MatchString(reason):
		return "check --schema, or create it: CREATE SCHEMA " + quote(r.Catalog, r.Schema)
	case missingGrantee().MatchString(reason):
		return "give --grant-to a service principal's application id (a UUID), a user name or a group name, and repeat the flag for several"
	case missingRight().MatchString(reason):
		return "run this as the catalog's owner, or send the owner the output of `dbxauth tables sql`"
	case quotaReached().MatchString(reason):
		return "choose another --schema, or drop tables that are no longer used"
	}
	return "fix that and run the command again; it keeps what is done"
}
