package job_test

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/dotenv"
	"github.com/dbxauth/dbxauth/sandbox/internal/job"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func TestLiveJudgesByTheCollectorsCounters(t *testing.T) {
	t.Parallel()
	s, err := stage.New(databricks.Options{})
	require.NoError(t, err)
	defer s.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	env, err := dotenv.Read(os.DevNull, rig.Env(s.Dir, append(s.AWS.FargateEnv(), job.Env(s.Databricks.URL, s.Setup)...)...))
	require.NoError(t, err)

	var out strings.Builder
	require.NoError(t, job.Live(ctx, env, &out))
	assert.Equal(t, 3, strings.Count(out.String(), "10 of 10 accepted, 0 tries refused"))
	for _, table := range s.Tables.All() {
		assert.Equal(t, 10, s.Databricks.Rows(table), table)
	}

	s.Databricks.RemoveTable(s.Tables.Logs)
	err = job.Live(ctx, env, &out)
	require.ErrorContains(t, err, "not all log_records were accepted")
	require.ErrorContains(t, err, s.Tables.Logs)
	assert.Contains(t, out.String(), "log_records    0 of 10 accepted")
}
