package databricks

import (
	"fmt"
	"strings"
)

const (
	findInAzure   = `open the Azure Databricks workspace's Overview page and copy its "URL", as in https://adb-1234.5.azuredatabricks.net`
	findOnAWS     = "open the workspace and copy the browser's address, as in https://dbc-1234.cloud.databricks.com"
	findOnGoogle  = "open the workspace and copy the browser's address, as in https://1234.5.gcp.databricks.com"
	databricksCom = "databricks.com"
)

// otherSites are where people are when they look for their workspace, each with
// its subdomains. No list of workspaces could work: a custom domain has any name.
var otherSites = []struct{ what, fix, domains string }{
	{"the Azure portal", findInAzure, "portal.azure.com portal.azure.us portal.azure.cn"},
	{"a site of Microsoft's", findInAzure, "ai.azure.com dev.azure.com management.azure.com entra.microsoft.com azure.microsoft.com " +
		"learn.microsoft.com docs.microsoft.com login.microsoftonline.com login.microsoftonline.us docs.azuredatabricks.net"},
	{"an AWS console or site", findOnAWS, "aws.amazon.com console.amazonaws.cn console.amazonaws-us-gov.com awsapps.com signin.aws"},
	{"a Google Cloud console or site", findOnGoogle, "cloud.google.com console.developers.google.com"},
	{"a Databricks app", findOnAWS, "databricksapps.com"},
	{"Databricks' own website", findOnAWS, "www.databricks.com docs.databricks.com docs.gcp.databricks.com community.databricks.com " +
		"help.databricks.com kb.databricks.com login.databricks.com signup.databricks.com status.databricks.com " +
		"marketplace.databricks.com academy.databricks.com customer-academy.databricks.com partner-academy.databricks.com"},
}

// checkSite rejects a lower-case name that is known to be no workspace.
func checkSite(name string) error {
	name = strings.TrimSuffix(name, ".")
	site := name
	// Unlike the listed domains, this one has workspaces beneath it.
	if name == databricksCom {
		site = "www." + name
	}
	for _, other := range otherSites {
		for domain := range strings.FieldsSeq(other.domains) {
			if sub, found := strings.CutSuffix(site, domain); found && (sub == "" || strings.HasSuffix(sub, ".")) {
				return fmt.Errorf("names %s (%s), not a workspace: %s", other.what, name, other.fix)
			}
		}
	}
	return nil
}
