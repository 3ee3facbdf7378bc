// Package drills_test puts the real collector through every fault.
package drills_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/drill"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

func TestNoBatchIsLost(t *testing.T) { runDrills(t, drill.DatabricksAuth) }

func TestNoBatchIsLostWithASecret(t *testing.T) { runDrills(t, drill.DatabricksSecret) }

func runDrills(t *testing.T, contender drill.Contender) {
	t.Helper()
	options := drill.Options{Contender: contender, Production: true, Pace: 100 * time.Millisecond, Patience: time.Minute}
	drills := slices.DeleteFunc(drill.All(), func(d drill.Drill) bool { return !contender.Faces(d) })
	// Not t.Parallel, which would run only as many drills as there are cores.
	drill.Each(drills, func(_ int, d drill.Drill) {
		t.Run(d.Name+"/"+string(d.Route), func(t *testing.T) {
			result, err := d.Run(t.Context(), options)
			defer func() {
				if t.Failed() {
					t.Log(rig.Abridge(result.Log))
				}
			}()
			require.NoError(t, err)
			assert.Positive(t, result.Sent)
			if !d.Loses() {
				assert.Zero(t, result.Lost, "batches lost, of %d", result.Sent)
			}
			assert.Empty(t, result.Unmet, "expectations that did not hold")
		})
	})
}
