//go:build unix

package launch

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func TestUploadsShareOneMemoryCap(t *testing.T) {
	t.Parallel()
	const uploads, size, fit = 50, 30 << 20, 4

	// The ingestion host keeps every upload in flight until it is told to answer.
	var held, refused atomic.Int64
	release := make(chan struct{})
	ingest := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		held.Add(1)
		select {
		case <-release:
		case <-t.Context().Done():
		}
		w.Header().Set("Content-Type", "application/x-protobuf")
	}))
	t.Cleanup(ingest.Close)
	p := newWorld(t, databricks.Options{}).withTables(ingest.URL).startGateway()
	p.readVariables(3)

	content := make([]byte, size)
	large := func(req *http.Request, length int64) *http.Request {
		req.Body, req.GetBody, req.ContentLength = io.NopCloser(bytes.NewReader(content)), nil, length
		return req
	}
	var senders sync.WaitGroup
	for i := range uploads {
		req := large(p.request(rig.NewBatch(databricks.Logs, 1)), []int64{size, -1}[i%2])
		senders.Go(func() {
			resp, err := http.DefaultTransport.RoundTrip(req)
			if assert.NoError(t, err) && assert.NoError(t, resp.Body.Close()) && resp.StatusCode != http.StatusOK {
				assert.Equal(t, http.StatusServiceUnavailable, resp.StatusCode)
				assert.Equal(t, "1", resp.Header.Get("Retry-After"))
				refused.Add(1)
			}
		})
	}
	require.Eventually(t, func() bool { return held.Load()+refused.Load() == uploads }, patience, 20*time.Millisecond)
	assert.EqualValues(t, fit, held.Load())
	assert.Equal(t, http.StatusServiceUnavailable, send(t, large(p.chat(false), size)).status)
	assert.Equal(t, http.StatusOK, send(t, p.chat(false)).status, "a small request still fits")

	close(release)
	senders.Wait()
	assert.Equal(t, http.StatusOK, send(t, large(p.request(rig.NewBatch(databricks.Logs, 1)), size)).status)
	if runtime.GOOS == "linux" {
		peak := p.peakMemory()
		t.Logf("peak: %d MiB", peak>>20)
		assert.Less(t, peak, 512<<20)
	}
}

// peakMemory is the most bytes that the process has had resident, on Linux.
func (p *process) peakMemory() int {
	p.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	require.NoError(p.t, err)
	kibibytes, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	require.NoError(p.t, err)
	return kibibytes << 10
}
