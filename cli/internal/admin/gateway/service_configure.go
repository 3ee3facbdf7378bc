package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/admin"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

// maxUpdates bounds the attempts at a service that others change meanwhile.
const maxUpdates = 4

// serviceChange is what to change about a service. Of a Change, a service has
// only the limits and the inference table.
type serviceChange struct {
	Name    admin.ServiceName
	Change  Change
	GrantTo []string
}

// configure changes the service's settings, grants access to it, and returns all of its settings.
func (c serviceChange) configure(ctx context.Context, client *admin.Client) (settings json.RawMessage, err error) {
	changed, err := update(ctx, client, c.Name, "", func(current json.RawMessage) (object, []string, error) {
		config, mask, err := c.plan(current)
		settings = config.encode()
		return config, mask, err
	})
	if err != nil {
		return nil, err
	}
	if c.Change != (Change{}) {
		noteOutcome(client, c.Name.String(), changed)
	}
	return settings, c.grant(ctx, client)
}

// edit returns a service's new config, and the paths of the fields to replace.
type edit func(current json.RawMessage) (config object, mask []string, err error)

// update edits a service, and starts again if someone else changed it meanwhile.
func update(ctx context.Context, client *admin.Client, name admin.ServiceName, secret string, edit edit) (changed bool, err error) {
	for attempt := 1; ; attempt++ {
		service, err := client.Service(ctx, name)
		if err != nil {
			return false, err
		}
		config, mask, err := edit(service.Config)
		if err != nil || len(mask) == 0 {
			return attempt > 1, err
		}
		service.Config = config.masked(mask).encode()
		err = client.UpdateService(ctx, name, admin.ServiceUpdate{Service: service, Mask: mask, Secret: secret})
		// A 409 that gives no code is classed as AlreadyExists.
		if stale := admin.Is(err, admin.Conflict) || admin.Is(err, admin.AlreadyExists); !stale || attempt == maxUpdates {
			return err == nil, err
		}
	}
}

// masked returns the members of a config that an update mask names.
func (o object) masked(mask []string) object {
	named := object{}
	for _, path := range mask {
		field, isField := strings.CutPrefix(path, "config.")
		if !isField {
			return o
		}
		named[field] = o[field]
	}
	return named
}

func (c serviceChange) plan(current json.RawMessage) (config object, mask []string, err error) {
	var e editor
	before := e.read(current)
	config = maps.Clone(before)
	serviceLimits.apply(&e, config, c.Change)
	if c.Change.InferenceTable != nil {
		err = c.logTo(&e, config, *c.Change.InferenceTable)
	}
	for _, field := range []string{"rate_limits", "inference_table"} {
		if !sameJSON(before[field], config[field]) {
			mask = append(mask, "config."+field)
		}
	}
	return config, mask, cmp.Or(e.err, err)
}

// logTo turns payload logging on, or off for the zero table. A table stays bound
// to its service for good, and can only be paused.
func (c serviceChange) logTo(e *editor, config object, table databricks.Table) error {
	const field = "inference_table"
	bound := get[object](e, config, field)
	schema := strings.TrimPrefix(get[string](e, bound, "parent"), "schemas/")
	have := schema + "." + cmp.Or(get[string](e, bound, "table_name_prefix"), c.Name.ID)
	table = databricks.Table{Catalog: pasted.Value(table.Catalog), Schema: pasted.Value(table.Schema), Name: pasted.Value(table.Name)}

	switch off := table == (databricks.Table{}); {
	case off && schema == "":
		return nil
	case off:
		set(bound, "disabled", true)
	case schema == "":
		bound = object{}
		set(bound, "parent", "schemas/"+table.Catalog+"."+table.Schema)
		set(bound, "table_name_prefix", table.Name)
	case !strings.EqualFold(have, table.String()):
		return exit.Errorf(exit.Refused, "the inference table of %s is %s, and Databricks cannot change that once the table exists\n"+
			"  Fix: give --inference-table that name or off, or create another service", c.Name, safetext.Excerpt(have))
	case get[bool](e, bound, "disabled"):
		set(bound, "disabled", false)
	}
	set(config, field, bound)
	return nil
}

func (c serviceChange) grant(ctx context.Context, client *admin.Client) error {
	if len(c.GrantTo) == 0 {
		return nil
	}
	err := client.GrantExecute(ctx, c.Name, c.GrantTo)
	if err == nil && !client.IsDryRun() {
		client.Notef("Granted EXECUTE, USE_SCHEMA and USE_CATALOG to %s. A grant can take a few minutes to work.", strings.Join(c.GrantTo, ", "))
	}
	return err
}
