package spool

import (
	"bytes"
	"flag"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

// A fixed seed makes a failure repeatable. The flag -rapid.seed overrides it.
var _ = flag.Set("rapid.seed", "8693")

// connection is a ResponseWriter whose read deadline is that of conn, if any.
type connection struct {
	http.ResponseWriter
	conn net.Conn
}

func (c connection) SetReadDeadline(deadline time.Time) error {
	if c.conn == nil {
		return nil
	}
	return c.conn.SetReadDeadline(deadline)
}

func (s *Spool) take(from io.Reader, length int64) (*Body, *guard.Refusal) {
	conn, _ := from.(net.Conn)
	return s.Read(connection{httptest.NewRecorder(), conn}, &http.Request{Body: io.NopCloser(from), ContentLength: length}, "send less")
}

func TestABodyCanBeSentManyTimes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(0, 3).Draw(t, "chunks")*chunkSize + rapid.IntRange(-2, 2).Draw(t, "more")
		want := bytes.Repeat([]byte("seven.."), chunkSize)[:max(size, 0)]
		var s Spool
		body, refusal := s.take(iotest.HalfReader(bytes.NewReader(want)), rapid.SampledFrom([]int64{-1, int64(len(want))}).Draw(t, "length"))
		require.Nil(t, refusal)

		var req http.Request
		body.Attach(&req)
		again, err := req.GetBody()
		require.NoError(t, err)
		body.Release()
		body.Release()
		assert.Zero(t, s.used)
		assert.EqualValues(t, len(want), req.ContentLength)
		for _, sent := range []io.Reader{req.Body, again} {
			got, err := io.ReadAll(sent)
			require.NoError(t, err)
			assert.True(t, bytes.Equal(want, got))
		}
	})
}

func TestAFullSpoolAsksForARetry(t *testing.T) {
	for _, length := range []int64{-1, 3 * chunkSize} {
		s := Spool{used: capacity - 2*chunkSize}
		from := bytes.NewReader(make([]byte, 3*chunkSize))
		_, refusal := s.take(from, length)
		require.NotNil(t, refusal)
		assert.Equal(t, http.StatusServiceUnavailable, refusal.Status)
		assert.Positive(t, refusal.RetryAfter)
		assert.Zero(t, from.Len(), "the client can finish writing")
		assert.EqualValues(t, capacity-2*chunkSize, s.used)

		_, refusal = s.take(bytes.NewReader([]byte("small")), -1)
		assert.Nil(t, refusal)
	}
}

func TestABodyThatBreaksOffIsNotPassedOn(t *testing.T) {
	var s Spool
	_, refusal := s.take(io.MultiReader(bytes.NewReader([]byte("start")), iotest.ErrReader(io.ErrUnexpectedEOF)), -1)
	require.NotNil(t, refusal)
	assert.Equal(t, http.StatusBadRequest, refusal.Status)
	assert.Zero(t, s.used)
}

func TestASlowUploadLosesItsShare(t *testing.T) {
	for pause, limit := range map[time.Duration]time.Duration{time.Hour: maxPause, 7 * time.Second: maxUpload} {
		synctest.Test(t, func(t *testing.T) {
			client, server := net.Pipe()
			go func() {
				for {
					if _, err := client.Write([]byte("more")); err != nil {
						return
					}
					time.Sleep(pause)
				}
			}()
			var s Spool
			start := time.Now()
			_, refusal := s.take(server, maxBody)
			require.NotNil(t, refusal)
			assert.Equal(t, http.StatusServiceUnavailable, refusal.Status)
			assert.Equal(t, limit, time.Since(start))
			assert.Zero(t, s.used)
			require.NoError(t, server.Close())
			time.Sleep(pause)
		})
	}
}
