package exchange

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// counting returns a source whose hooks add to counts.
func (w *world) counting(t *testing.T, counts map[string]int64) *Source {
	t.Helper()
	return w.source(t, func(c *Config) {
		c.RefusalTimeout = time.Minute
		c.Hooks.Refusal = func(table string, dropped bool) { counts[fmt.Sprint(table, " dropped=", dropped)]++ }
		c.Hooks.PartialSuccess = func(table string, rejected int64) { counts[table+" rejected"] += rejected }
	})
}

func withBody(body string) func(*http.Request) {
	return func(r *http.Request) {
		r.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(body)), nil }
		r.Body, _ = r.GetBody()
	}
}

func TestABadBatchIsLoggedCountedAndDroppedWithAStatusThatNobodyRetries(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		counts := map[string]int64{}
		source := w.counting(t, counts)
		var got result
		for try := 0; got.status == 0 && try < 20; try++ {
			got, _ = export(t, source.Transport(&ingest{answer: answerWith(500, "no")}), withBody("bad"))
			_, err := export(t, source.Transport(rejecting(nil)), withBody(fmt.Sprint("good ", try)))
			require.NoError(t, err)
		}
		assert.Equal(t, result{400, "no"}, got)
		assert.Equal(t, map[string]int64{testTable + " dropped=false": 17, testTable + " dropped=true": 1}, counts)
		assert.Len(t, w.log(), 4, "the start and the end of one hold and one drop")
	})
}

func TestInvalidExportsAreDroppedAfterTheRefusalTimeout(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		transport := w.counting(t, map[string]int64{}).Transport(&ingest{answer: answerWith(400, "wrong schema")})
		_, err := export(t, transport)
		require.ErrorContains(t, err, "dbxauth tables sql")
		time.Sleep(time.Minute)
		got, err := export(t, transport)
		require.NoError(t, err)
		assert.Equal(t, 400, got.status)
	})
}

func TestAPartialSuccessIsCountedAndReachesTheExporterWhole(t *testing.T) {
	const response = "\n\x07\x08\x03\x12\x03bad"
	inBubble(t, func(t *testing.T, w *world) {
		counts := map[string]int64{}
		transport := w.counting(t, counts).Transport(&ingest{answer: answerWith(200, response)})
		for range 2 {
			got, err := export(t, transport)
			require.NoError(t, err)
			assert.Equal(t, result{200, response}, got)
		}
		assert.Equal(t, map[string]int64{testTable + " rejected": 6}, counts)
		assert.Equal(t, []string{"start failed " + testTable}, w.log())
	})
}

type refusing struct{}

func (refusing) RoundTrip(*http.Request) (*http.Response, error) { return nil, syscall.ECONNREFUSED }

func TestAnExportWithNoAnswerOrNoTokenIsHeld(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		counts := map[string]int64{}
		_, err := export(t, w.counting(t, counts).Transport(refusing{}))
		require.ErrorIs(t, err, syscall.ECONNREFUSED)

		w.set(func() { w.onToken = outage })
		_, err = export(t, w.counting(t, counts).Transport(rejecting(nil)))
		require.Error(t, err)
		assert.Equal(t, map[string]int64{testTable + " dropped=false": 2}, counts)
	})
}

func TestARequestThatIsNoExportGetsItsAnswer(t *testing.T) {
	inBubble(t, func(t *testing.T, w *world) {
		counts := map[string]int64{}
		source := w.counting(t, counts)
		for _, status := range []int{304, 400, 404, 408, 413, 429, 500, 501, 503} {
			got, err := export(t, source.Transport(&ingest{answer: answerWith(status, "")}), func(r *http.Request) {
				r.URL.Path = "/zerobus/v1/tables/" + testTable + "/insert"
				r.Header = http.Header{"X-Databricks-Zerobus-Table-Name": {testTable}}
			})
			require.NoError(t, err)
			assert.Equal(t, status, got.status)
			got, err = export(t, source.Transport(&ingest{answer: answerWith(status, "")}), func(r *http.Request) {
				r.URL.Path, r.Header = "/serving-endpoints/m/v1/logs", http.Header{"Content-Type": {"application/x-protobuf"}}
			})
			require.NoError(t, err)
			assert.Equal(t, status, got.status)
		}
		assert.Empty(t, counts)
	})
}
