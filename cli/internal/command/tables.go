package command

import (
	"cmp"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dbxauth/dbxauth/cli/internal/admin/tables"
	"github.com/dbxauth/dbxauth/cli/internal/ui"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

const (
	envWarehouseID = "DATABRICKS_WAREHOUSE_ID"
	// warehouseHTTPPath comes before the id in a warehouse's connection details.
	warehouseHTTPPath = "/sql/1.0/warehouses/"
)

func tablesCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "tables",
		Short:   "Make the three telemetry tables and their grants",
		Example: "  dbxauth tables sql --catalog main --schema otel --prefix app",
	}
	cmd.AddCommand(tablesSQLCommand(app), tablesCreateCommand(app))
	return cmd
}

// tableFlags adds the flags that describe the tables, and returns their reader.
func tableFlags(app *App, cmd *cobra.Command) func() (tables.Spec, error) {
	var spec tables.Spec
	flags := cmd.Flags()
	flags.StringVar(&spec.Catalog, "catalog", "", "`NAME` of a catalog that exists")
	flags.StringVar(&spec.Schema, "schema", "", "`NAME` of a schema in it")
	flags.StringVar(&spec.Prefix, "prefix", "", "`TEXT` before _otel_spans, _otel_logs and _otel_metrics")
	flags.StringArrayVar(&spec.GrantTo, "grant-to", nil, "a `PRINCIPAL` who writes telemetry: an application id, a user or a group; repeat it for several")
	version := choiceFlag(cmd, "schema-version", "", "version of Databricks' OpenTelemetry schema", string(tables.V2), string(tables.V1))

	return func() (tables.Spec, error) {
		spec.Version = tables.Version(*version)
		if err := spec.Validate(); err != nil {
			return spec, exit.With(exit.Usage, err)
		}
		app.warnAll(spec.Warnings())
		if len(spec.GrantTo) == 0 {
			app.Notef("This grants nothing: add --grant-to with the application id of the service principal that writes.")
		}
		return spec, nil
	}
}

func tablesSQLCommand(app *App) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "sql --catalog C --schema S --prefix P",
		Short:   "Print the SQL that makes the tables and grants",
		Example: "  dbxauth tables sql --catalog main --schema otel --prefix app --grant-to APPLICATION_ID",
		Args:    cobra.NoArgs,
	}
	readSpec := tableFlags(app, cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		spec, err := readSpec()
		if err != nil {
			return err
		}
		_, err = io.WriteString(app.Stdout, spec.SQL())
		return err
	}
	return cmd
}

func tablesCreateCommand(app *App) *cobra.Command {
	var (
		dryRun bool
		limit  time.Duration
	)
	cmd := &cobra.Command{
		Use:     "create --catalog C --schema S --prefix P --warehouse-id ID",
		Short:   "Make the tables and grants on a SQL warehouse",
		Long:    "Run the statements of `dbxauth tables sql` on a SQL warehouse. Tables that exist\nwith the same schema are kept." + adminHelp,
		Example: "  dbxauth tables create --catalog main --schema otel --prefix app --warehouse-id 1f2e3d4c5b6a7980 --grant-to APPLICATION_ID",
		Args:    cobra.NoArgs,
	}
	readSpec, output := tableFlags(app, cmd), outputFlag(cmd, "table", "json")
	warehouse := cmd.Flags().String("warehouse-id", "", "`ID` or HTTP path of the SQL warehouse ($"+envWarehouseID+")")
	dryRunFlag(cmd, &dryRun)
	waitLimitFlag(cmd, &limit)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := app.loadConfig()
		if err != nil {
			return err
		}
		warehouseID := strings.TrimPrefix(cmp.Or(*warehouse, pasted.Value(os.Getenv(envWarehouseID)), cfg.Profile.WarehouseID), warehouseHTTPPath)
		if warehouseID == "" {
			return exit.Errorf(exit.Usage, "no warehouse is set: give --warehouse-id, which follows the warehouse's name under SQL Warehouses")
		}
		spec, err := readSpec()
		if err != nil {
			return err
		}
		client, err := app.workspaceAdmin(dryRun)
		if err != nil {
			return err
		}
		ctx, done := limitWait(cmd.Context(), limit)
		defer done()
		outcomes, err := tables.Create(ctx, client, warehouseID, spec)
		if err != nil || dryRun {
			return err
		}
		for _, principal := range spec.GrantTo {
			app.Notef("Granted USE CATALOG, USE SCHEMA, SELECT and MODIFY to %s.", principal)
		}
		for _, caveat := range tables.Caveats(outcomes) {
			app.Notef("%s", caveat)
		}
		if *output == "json" {
			return app.printJSON(outcomes)
		}
		return printTableOutcomes(app.Stdout, outcomes)
	}
	return cmd
}

func printTableOutcomes(out io.Writer, outcomes []tables.Outcome) error {
	rows := [][]string{{"TABLE", "STATE"}}
	for _, outcome := range outcomes {
		state := "already exists"
		if outcome.Created {
			state = "created"
		}
		rows = append(rows, []string{outcome.Table, state})
	}
	return ui.WriteColumns(out, rows)
}
