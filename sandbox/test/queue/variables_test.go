package queue_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var metricName = regexp.MustCompile(`(?m)^otelcol_\w+`)

func TestTheMetricsAreWhereTheVariablesSayUnderTheirReleasedNames(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		c := d.start(d.options(d.config))
		d.send(c, 3, 1)
		var scrape string
		d.await("a delivery in the metrics", func() bool {
			metrics, err := c.Metrics(t.Context())
			require.NoError(t, err)
			scrape = string(metrics)
			return metrics.Sum("otelcol_exporter_sent_spans") >= 1
		})
		assert.Subset(t, metricName.FindAllString(scrape, -1), []string{
			"otelcol_databricksauth_exchanges", "otelcol_databricksauth_token_remaining", "otelcol_exporter_queue_size",
			"otelcol_exporter_queue_capacity", "otelcol_receiver_accepted_spans", "otelcol_process_memory_rss",
		})
		assert.NotContains(t, scrape, "otel_scope_name")
	})
}

func TestAnOAuthSecretComesFromEitherVariable(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		secret, file := d.Databricks.AddClientSecret(d.Principal), filepath.Join(d.Dir, "secret")
		require.NoError(t, os.WriteFile(file, []byte(secret+"\n"), 0o600))
		for _, variable := range []string{"DATABRICKS_SP_CLIENT_SECRET=" + secret, "DATABRICKS_SP_CLIENT_SECRET_FILE=" + file} {
			options := d.options(d.config)
			options.Env = append(options.Env, variable)
			c := d.start(options)
			d.send(c, 3, 1)
			d.awaitDelivery()
			require.NoError(t, c.Stop())
			assert.NotContains(t, c.Log(), secret)
		}
		assert.Zero(t, d.AWS.STS.Requests(), "nothing was federated")
	})
}
