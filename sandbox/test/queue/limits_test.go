package queue_test

import (
	"context"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/production"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func (d *drill) awaitAcceptance(c *rig.Collector, size int) {
	d.t.Helper()
	d.await("room", func() bool { return d.offer(c, rig.NewBatch(databricks.Traces, 1, padding(size))) == nil })
}

func TestAFullQueuePushesBackAndRecovers(t *testing.T) {
	onEachRoute(t, func(_ *testing.T, d *drill) {
		d.beginOutage()
		c := d.start(d.options(d.config, "exporters::"+d.config.Exporter+"/traces::sending_queue::queue_size: 1000000"))
		d.fill(c, 200_000)
		d.endOutage()
		d.awaitAcceptance(c, 200_000)
		d.awaitDelivery()
	})
}

// startOnSmallDisk skips the test where it cannot mount one.
func (d *drill) startOnSmallDisk() *rig.Collector {
	d.t.Helper()
	folder := production.QueueDirectory(d.Stage)
	require.NoError(d.t, os.Mkdir(folder, 0o700))
	ctx := context.WithoutCancel(d.t.Context())
	if err := exec.CommandContext(ctx, "mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder).Run(); err != nil {
		d.t.Skip("mounting a small disk needs Linux and root: ", err)
	}
	d.t.Cleanup(func() { assert.NoError(d.t, exec.CommandContext(ctx, "umount", folder).Run()) })
	return d.start(d.options(d.config))
}

// fillToTheBrim leaves no room even for a small entry.
func (d *drill) fillToTheBrim(c *rig.Collector) {
	d.t.Helper()
	for _, size := range []int{400_000, 100_000, 20_000} {
		d.fill(c, size)
	}
}

func TestAFullDiskPushesBackAndRecovers(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		d.beginOutage()
		c := d.startOnSmallDisk()
		d.fillToTheBrim(c)
		assert.NotEmpty(t, c.LogLines("cannot write to its disk", "enlarge the volume"))
		d.endOutage()
		d.awaitDelivery()
		d.awaitAcceptance(c, 400_000)
		d.awaitDelivery()
	})
}

func TestAStartOnAFullDiskLosesNothing(t *testing.T) {
	d := newDrill(t, production.Zerobus)
	d.beginOutage()
	c := d.startOnSmallDisk()
	d.fillToTheBrim(c)
	for range 2 {
		require.NoError(t, c.Restart(t.Context()))
	}
	d.endOutage()
	d.awaitDelivery()
	d.awaitAcceptance(c, 400_000)
	d.awaitDelivery()
}

func TestADiskThatSomethingElseFillsLosesNothing(t *testing.T) {
	d := newDrill(t, production.Zerobus)
	c := d.startOnSmallDisk()
	d.send(c, 3, 3)
	ballast := filepath.Join(production.QueueDirectory(d.Stage), "ballast")
	require.Error(t, os.WriteFile(ballast, make([]byte, 8<<20), 0o600))
	for size := 1000; size < 40_000; size += 2000 {
		_ = d.offer(c, rig.NewBatch(databricks.Traces, 1, padding(size))) // The smaller ones still fit in the file.
	}
	d.fill(c, 400_000)
	require.NoError(t, os.Remove(ballast))
	d.awaitAcceptance(c, 400_000)
	d.awaitDelivery()
}

// requireRejection checks for an answer that no sender retries.
func requireRejection(t *testing.T, err error) {
	t.Helper()
	var refusal *rig.RefusalError
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, http.StatusBadRequest, refusal.Status)
	require.Contains(t, refusal.Body, "max size")
}

func TestALargeRecordArrivesOrIsRefusedToItsSenderAlone(t *testing.T) {
	onEachRoute(t, func(t *testing.T, d *drill) {
		c := d.start(d.options(d.config))
		for _, signal := range signals {
			for size, fits := range map[int]bool{3_500_000: true, 3_990_000: true, 4_100_000: false} {
				large := rig.NewBatch(signal, 1, padding(size))
				var others sync.WaitGroup
				others.Go(func() { d.send(c, 9, 3) })
				if err := d.offer(c, large); fits {
					require.NoError(t, err, "%d bytes of %s", size, signal)
				} else {
					requireRejection(t, err)
				}
				others.Wait()
			}
		}
		d.awaitDelivery()
	})
}

func TestALargeRequestOfSmallRecordsIsSplit(t *testing.T) {
	d := newDrill(t, production.Zerobus)
	c := d.start(d.options(d.config))
	large := largeRequest()
	exports := d.countExports(large)
	require.NoError(t, d.offer(c, large))
	d.await("every row", func() bool { return d.Databricks.Rows(d.Tables.Logs) >= 11 })
	assert.GreaterOrEqual(t, exports.Load(), int64(3))
}

// largeRequest is 11 MB of logs, which takes at least three exports.
func largeRequest() rig.Batch { return rig.NewBatch(databricks.Logs, 11, padding(1e6)) }

// countExports counts those with a record of the logs. The stand-in itself takes any size.
func (d *drill) countExports(logs rig.Batch) *atomic.Int64 {
	var exports atomic.Int64
	d.Databricks.Refuse(d.Tables.Logs, func(ids []string) *databricks.Refusal {
		if slices.Contains(ids, logs.ID) {
			exports.Add(1)
		}
		return nil
	})
	return &exports
}
