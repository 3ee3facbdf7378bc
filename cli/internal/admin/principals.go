package admin

import (
	"context"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/databricks"
	"github.com/dbxauth/dbxauth/internal/safetext"
)

const (
	scimPageSize = 100
	// maxPages ends a listing that a server would let run for ever.
	maxPages = 200

	needAccountAdmin = "run this as an account admin"
	checkAccount     = "check --account-id and --account-host"
)

// PrincipalRef is a service principal's application id or numeric id. Both are
// safe in a URL and in a SCIM filter.
type PrincipalRef string

// ParsePrincipalRef refuses anything else, such as a display name.
func ParsePrincipalRef(text string) (PrincipalRef, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if !databricks.IsNumericID(text) && !databricks.IsUUID(text) {
		return "", exit.Errorf(exit.Usage, "%q is neither an application id (a UUID) nor a numeric id: "+
			"copy one from the account console, under User management > Service principals", safetext.Excerpt(text))
	}
	return PrincipalRef(text), nil
}

type scimPage struct {
	Total     int `json:"totalResults"`
	Resources []struct {
		ID            databricks.Scalar `json:"id"`
		ApplicationID string            `json:"applicationId"`
	} `json:"Resources"`
}

func (c *Client) accountPath() string {
	return "/api/2.0/accounts/" + url.PathEscape(c.options.Host.AccountID)
}

func (c *Client) numericID(ctx context.Context, ref PrincipalRef) (string, error) {
	if databricks.IsNumericID(string(ref)) {
		return string(ref), nil
	}
	action := "find service principal " + string(ref)
	seen := 0
	for range maxPages {
		page, err := call[scimPage](ctx, c, request{
			action: action, method: http.MethodGet, path: c.accountPath() + "/scim/v2/ServicePrincipals", accountLevel: true,
			query: url.Values{
				"filter":     {"applicationId eq " + strconv.Quote(string(ref))},
				"startIndex": {strconv.Itoa(seen + 1)},
				"count":      {strconv.Itoa(scimPageSize)},
			},
			remedies: remedies{Forbidden: needAccountAdmin + ", or give the service principal's numeric id", NotFound: checkAccount},
		})
		if err != nil {
			return "", err
		}
		for _, found := range page.Resources {
			if strings.EqualFold(found.ApplicationID, string(ref)) {
				return string(found.ID), nil
			}
		}
		if seen += len(page.Resources); len(page.Resources) == 0 || seen >= page.Total {
			return "", &Error{
				Kind: NotFound, action: action, cause: "the account has none with that application id",
				remedy: "create it in the account console, under User management > Service principals, and use the application id shown there",
			}
		}
	}
	return "", endlessPages(action)
}

func endlessPages(action string) *Error {
	return &Error{Kind: Unavailable, action: action, cause: "the list's pages never end", remedy: "run the command again, and check for a caching proxy"}
}
