package exchange

import (
	"cmp"
	"encoding/json"
	"net/url"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

// Destination says which token a request needs. The zero value stands for the
// workspace's APIs, its own OTLP route included.
type Destination struct {
	// Table is the catalog.schema.table of a Zerobus request.
	Table string
	// Host is the name of the Zerobus host. It is optional, and supplies the
	// workspace id unless [Config.WorkspaceID] is set.
	Host string
}

// scope is what tells one cached token from another.
type scope struct{ table, workspaceID string }

func (d Destination) scope() scope {
	if d.Table == "" {
		return scope{}
	}
	return scope{table: d.Table, workspaceID: databricks.ZerobusWorkspaceID(d.Host)}
}

// privileges is one item of RFC 9396 authorization_details.
type privileges struct {
	Type       string   `json:"type"`
	Privileges []string `json:"privileges"`
	ObjectType string   `json:"object_type"`
	ObjectPath string   `json:"object_full_path"`
	Operations []string `json:"operations,omitempty"`
}

// needsAnnouncedID reports whether only discovery can give a table's workspace id.
func (c *client) needsAnnouncedID(want scope) bool {
	return want.table != "" && cmp.Or(want.workspaceID, c.routingID()) == ""
}

// tableParams returns the form fields that ask for a token which writes to one
// table through Zerobus. The workspace's token needs none.
func (c *client) tableParams(want scope, found *endpoints) (url.Values, *Error) {
	name, workspaceID := want.table, cmp.Or(c.workspaceID, want.workspaceID, found.WorkspaceID)
	if name == "" {
		return url.Values{}, nil
	}
	table, err := databricks.ParseTable(name)
	if err != nil {
		return nil, &Error{Stage: StageExchange, Kind: KindConfig, Table: name, Err: err}
	}
	if workspaceID == "" {
		return nil, &Error{
			Stage: StageExchange, Kind: KindConfig, Table: name,
			summary: "a Zerobus token needs the workspace id, and neither the Zerobus host name nor discovery gives it",
			Remedy:  "set workspace_id to the number after ?o= in the workspace's URL",
		}
	}
	const unityCatalog = "unity_catalog_privileges"
	details, err := json.Marshal([]privileges{
		{Type: unityCatalog, Privileges: []string{"USE CATALOG"}, ObjectType: "CATALOG", ObjectPath: table.Catalog},
		{Type: unityCatalog, Privileges: []string{"USE SCHEMA"}, ObjectType: "SCHEMA", ObjectPath: table.Catalog + "." + table.Schema},
		{
			Type: unityCatalog, Privileges: []string{"SELECT", "MODIFY"}, ObjectType: "TABLE", ObjectPath: table.String(),
			Operations: []string{"zerobuswrite"},
		},
	})
	if err != nil {
		return nil, &Error{Stage: StageExchange, Kind: KindConfig, Table: name, Err: err}
	}
	return url.Values{
		"resource":              {"api://databricks/workspaces/" + workspaceID + "/zerobusDirectWriteApi"},
		"authorization_details": {string(details)},
	}, nil
}
