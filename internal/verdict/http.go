package verdict

import (
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/internal/otlpwire"
	"github.com/dbxauth/dbxauth/internal/securehttp"
)

// IsExport reports whether a request carries telemetry: OTLP in either encoding,
// or Prometheus' remote write.
func IsExport(req *http.Request) bool {
	if req.Method != http.MethodPost {
		return false
	}
	path := req.URL.Path
	return strings.HasSuffix(path, "/v1/traces") || strings.HasSuffix(path, "/v1/logs") || strings.HasSuffix(path, "/v1/metrics") ||
		strings.HasPrefix(req.Header.Get("Content-Type"), otlpwire.ContentType)
}

// RequestBatch is the body of a request, as a [Content].
type RequestBatch http.Request

// WriteBatch implements [Content].
func (r *RequestBatch) WriteBatch(to io.Writer) error {
	if r.GetBody == nil {
		return errors.ErrUnsupported
	}
	body, err := r.GetBody()
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(to, body)
	return err
}

// AnswerOf reads as much of a response as a ruling needs, and leaves its body
// whole. Only an export's success is read, since any other may be a stream.
func AnswerOf(resp *http.Response, export bool) Answer {
	answer := Answer{Status: resp.StatusCode, Header: resp.Header}
	if resp.StatusCode >= http.StatusBadRequest || export && resp.StatusCode/100 == 2 && resp.Body != http.NoBody {
		answer.Body = securehttp.Peek(resp)
	}
	return answer
}

// Carry makes a response say what was ruled. It reports false for a hold that
// the response cannot express: the exporter must then get a temporary error.
func Carry(resp *http.Response, drop bool) bool {
	if !drop {
		return (&Answer{Status: resp.StatusCode}).Retried()
	}
	// Some exporters retry a 500, and none a 400.
	if resp.StatusCode == http.StatusInternalServerError {
		makeFinal(resp)
	}
	return true
}

// carrierFor returns [Carry], or its like for remote write, whose exporter
// retries every 5xx and no 429.
func carrierFor(req *http.Request) func(resp *http.Response, drop bool) bool {
	if req.Header.Get("X-Prometheus-Remote-Write-Version") == "" {
		return Carry
	}
	return func(resp *http.Response, drop bool) bool {
		if drop && resp.StatusCode/100 == 5 {
			makeFinal(resp)
		}
		return drop
	}
}

func makeFinal(resp *http.Response) {
	resp.StatusCode, resp.Status = http.StatusBadRequest, "400 Bad Request"
}
