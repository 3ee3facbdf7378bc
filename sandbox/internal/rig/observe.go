package rig

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// loopback is the client for talking to a collector. It uses no proxy.
var loopback = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logBuffer) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(data)
}

// Log returns all that the collector has printed.
func (c *Collector) Log() string {
	c.log.mu.Lock()
	defer c.log.mu.Unlock()
	return c.log.text.String()
}

// LogLines returns the lines of the log that contain every one of parts.
func (c *Collector) LogLines(parts ...string) []string {
	return slices.DeleteFunc(slices.Collect(strings.Lines(c.Log())), func(line string) bool { return !containsAll(line, parts) })
}

func containsAll(text string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}

// Metrics is the collector's own metrics, in Prometheus' text format. Names have
// no unit or _total suffix.
type Metrics string

// Metrics reads the collector's own metrics.
func (c *Collector) Metrics(ctx context.Context) (Metrics, error) {
	status, body, err := get(ctx, "http://"+c.metricsAddr+"/metrics")
	if err == nil && status != http.StatusOK {
		err = fmt.Errorf("the collector's metrics answered %d", status)
	}
	return Metrics(body), err
}

// Sum adds up the series of a metric that have all of labels, each written as name="value".
func (m Metrics) Sum(name string, labels ...string) float64 {
	var sum float64
	for line := range strings.Lines(string(m)) {
		if (strings.HasPrefix(line, name+"{") || strings.HasPrefix(line, name+" ")) && containsAll(line, labels) {
			value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndex(line, " "):]), 64)
			sum += value
		}
	}
	return sum
}

// Health asks the health_check extension, which the config must have switched on.
func (c *Collector) Health(ctx context.Context) (status int, body string, err error) {
	return get(ctx, "http://"+c.healthAddr+"/?verbose")
}

func get(ctx context.Context, url string) (status int, body string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return 0, "", err
	}
	return do(request)
}

func do(request *http.Request) (status int, body string, err error) {
	response, err := loopback.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), err
}

var resourceField = regexp.MustCompile(`"resource": \{[^}]*\},? ?`)

// Abridge cuts a collector's log down for a failure report: no stack traces, no
// gRPC internals, and only the first two lines from each place in the code.
func Abridge(log string) string {
	var short strings.Builder
	seen := map[string]int{}
	for line := range strings.Lines(log) {
		// A line is time, level, caller, message and fields.
		if columns := strings.SplitN(line, "\t", 4); len(columns) == 4 && !strings.Contains(line, `"grpc_log"`) {
			if seen[columns[2]]++; seen[columns[2]] <= 2 {
				short.WriteString(resourceField.ReplaceAllString(line, ""))
			}
		}
	}
	return short.String()
}
