package exchange

import (
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

// mistake returns the remedy for an export that is addressed wrongly, or "".
func (s *Source) mistake(c *call) string {
	switch {
	case c.to.Table != "":
		if table, err := databricks.ParseTable(c.to.Table); err == nil && c.batch != nil && table.CheckZerobus() != nil {
			return "rename the table, since Zerobus takes only names of ASCII letters, digits and underscores"
		}
		return ""
	case databricks.ZerobusWorkspaceID(c.to.Host) != "":
		return tableRemedy(strings.ToLower(databricks.ZerobusTableHeader))
	case c.req != nil:
		return s.workspaceRouteMistake(c.req, c.table)
	}
	return ""
}

func (s *Source) workspaceRouteMistake(req *http.Request, table string) string {
	onRoute := strings.HasPrefix(req.URL.Path, databricks.WorkspaceOTLPPath+"/")
	_, tableErr := databricks.ParseTable(table)
	switch {
	case !onRoute && table != "" && strings.EqualFold(req.URL.Host, s.settings.host.Name()):
		// Unlike workspace_url, an endpoint is used as it was pasted.
		return "set the exporter's endpoint to " + s.settings.host.URL + databricks.WorkspaceOTLPPath +
			"; a variable that builds it must have nothing after the host name"
	case !onRoute:
		return ""
	case tableErr != nil:
		return tableRemedy("X-Databricks-UC-Table-Name")
	case s.servesAccount() && s.settings.routingID() == "" && firstValue(req.Header, databricks.WorkspaceIDHeader) == "":
		return "this host serves a whole account: set workspace_id to the number after ?o= in the workspace's URL"
	}
	return ""
}

// servesAccount reports whether discovery has found an account or unified host.
func (s *Source) servesAccount() bool {
	if s.client == nil {
		return false
	}
	found := s.client.discovered.Load()
	return found != nil && databricks.IsAccountTokenURL(found.TokenURL)
}

func tableRemedy(header string) string {
	return "set the exporter's header " + header + " to catalog.schema.table (an unset ${env:…} variable reads as empty)"
}
