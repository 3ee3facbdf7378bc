package drill

import (
	"fmt"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// Contender is an authenticator to put through the drills.
type Contender struct {
	Name string

	federates bool
	// eager marks one that asks for a token at start, before any export.
	eager    bool
	needsTLS bool
	// margin is added to a drill's short tokens, for one that never uses the end of a token.
	margin    time.Duration
	configure func(s *stage.Stage, pipeline stage.Pipeline, tokenLifetime time.Duration) (stage.Auth, error)
}

// Faces reports whether a drill's fault can touch the contender. One with a
// client secret needs neither STS nor a federation policy.
func (c Contender) Faces(drill Drill) bool { return c.federates || !drill.federation }

// DatabricksAuth is this project's extension, with its default settings.
var DatabricksAuth = Contender{
	Name: "databricksauth", federates: true, eager: true,
	configure: func(s *stage.Stage, _ stage.Pipeline, _ time.Duration) (stage.Auth, error) {
		return s.Federation(), nil
	},
}

// DatabricksSecret is this project's extension with a client secret.
var DatabricksSecret = Contender{
	Name: "databricksauth with a secret", eager: true,
	configure: func(s *stage.Stage, _ stage.Pipeline, _ time.Duration) (stage.Auth, error) {
		return s.Federation(secretSetting(s)), nil
	},
}

func secretSetting(s *stage.Stage) string {
	return "sp_client_secret: " + s.Databricks.AddClientSecret(s.Principal)
}

// OAuth2Client is contrib's extension with a client secret, as Databricks documents it.
var OAuth2Client = Contender{Name: "oauth2client", needsTLS: true, margin: oauth2Margin, configure: configureOAuth2Client}

// oauth2Margin is how long before its expiry x/oauth2 calls a token invalid.
const oauth2Margin = 10 * time.Second

func configureOAuth2Client(s *stage.Stage, pipeline stage.Pipeline, tokenLifetime time.Duration) (stage.Auth, error) {
	caFile, err := s.CAFile()
	settings := []string{
		"client_id: " + s.ClientID,
		"client_secret: " + s.Databricks.AddClientSecret(s.Principal),
		"token_url: " + s.Databricks.TokenURL(),
		"scopes: [all-apis]",
		fmt.Sprintf("tls: {ca_file: %q}", caFile),
	}
	if tokenLifetime > 0 {
		// Its default is five minutes of an hour's token. Keeping that proportion
		// means that a drill's short tokens are not held against it.
		settings = append(settings, fmt.Sprintf("expiry_buffer: %s", oauth2Margin+tokenLifetime/12))
	}
	if pipeline.Route != stage.WorkspaceHTTP {
		// The details are in a list, or the collector would split them at each comma.
		settings = append(settings,
			fmt.Sprintf("endpoint_params: {resource: %q, authorization_details: [%q]}", databricks.ZerobusResource, zerobusDetails(pipeline.Table)))
	}
	return stage.Auth{Extension: "oauth2client", Settings: settings}, err
}

func zerobusDetails(table string) string {
	const detail = `{"type":"unity_catalog_privileges","object_type":%q,"object_full_path":%q,"privileges":[%s]}`
	parts := strings.Split(table, ".")
	return fmt.Sprintf("["+detail+","+detail+","+detail+"]",
		"CATALOG", parts[0], `"USE CATALOG"`,
		"SCHEMA", parts[0]+"."+parts[1], `"USE SCHEMA"`,
		"TABLE", table, `"SELECT","MODIFY"`)
}
