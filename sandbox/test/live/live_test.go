//go:build live

package live_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/dotenv"
	"github.com/dbxauth/dbxauth/sandbox/internal/job"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

func TestTheMainJobOnARealWorkspace(t *testing.T) {
	root, err := rig.Root()
	require.NoError(t, err)
	example, err := dotenv.Read(filepath.Join(root, ".env.example"), nil)
	require.NoError(t, err)
	variables, err := dotenv.Read(filepath.Join(root, ".env"), os.Environ())
	if err != nil {
		t.Fatal(err)
	}
	host := variables["DATABRICKS_HOST"]
	if host == "" || host == example["DATABRICKS_HOST"] {
		t.Fatal("No workspace is set, so nothing was tested. Copy .env.example to .env and fill it in.")
	}
	if err := variables.CheckTables(); err != nil {
		t.Fatal("Nothing was tested: ", err)
	}

	// The collector gets the user's variables; the SDK in this process must not.
	rig.Isolate(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	t.Log("Sending to", host)
	if err := job.Live(ctx, variables, t.Output()); err != nil {
		t.Fatal(err)
	}
}
