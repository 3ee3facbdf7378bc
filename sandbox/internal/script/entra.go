package script

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/entra"
)

func startEntra(ts *testscript.TestScript, box *Sandbox, args []string) {
	rules := entra.UserRules{Username: Username}
	if len(args) > 0 {
		var err error
		rules.IDTokenLifetime, err = time.ParseDuration(args[0])
		ts.Check(err)
	}
	tenant := entra.Start(entra.Options{})
	ts.Defer(tenant.Close)
	app := tenant.AddPublicApp(rules)
	box.Entra, box.App, box.Secrets = tenant, app, append(box.Secrets, tenant.Secrets)

	box.Databricks.Trust(tenant.IssuerV2)
	box.Setup.Principal = box.Databricks.AddUser(Username)
	box.Setup.Policy = box.Databricks.AddPolicy(databricks.Policy{
		Issuer: tenant.IssuerV2.Name, Audiences: []string{app.ClientID}, SubjectClaim: "preferred_username",
	})

	certificate := ts.MkAbs("entra.pem")
	Setenv(ts, "ENTRA_HOST="+tenant.URL, "ENTRA_TENANT="+entra.TenantID, "ENTRA_APP="+app.ClientID, "ENTRA_CA="+certificate)
	config := fmt.Sprintf("workspace_url: %s\nprovider: azure_login\nazure: {tenant_id: %s, client_id: %s, authority_host: %q}\ntls: {ca_file: %q}\n",
		box.Databricks.URL, entra.TenantID, app.ClientID, tenant.URL, certificate)
	ts.Check(os.WriteFile(ts.Getenv("CONFIG"), []byte(config), 0o600))
	ts.Check(os.WriteFile(certificate, tenant.CertificatePEM(), 0o600))

	prompt := regexp.MustCompile(`(` + regexp.QuoteMeta(tenant.URL) + `\S+/authorize\S+)\n|the code (\w+)\n`)
	watchScreen(ts, prompt, func(ctx context.Context, shown []string) error {
		if shown[1] != "" {
			return app.Browse(ctx, shown[1])
		}
		return app.EnterCode(shown[2])
	})
}
