package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

type chat struct {
	model, helper string
	// keep is how long the helper's output is used.
	keep time.Duration

	key     string
	fetched time.Time
}

func newChat(helper, model string, timeScale int) *chat {
	ms, _ := strconv.Atoi(os.Getenv("CLAUDE_CODE_API_KEY_HELPER_TTL_MS"))
	return &chat{
		model:  cmp.Or(os.Getenv("ANTHROPIC_DEFAULT_"+strings.ToUpper(model)+"_MODEL"), model),
		helper: helper,
		keep:   cmp.Or(time.Duration(ms)*time.Millisecond, 5*time.Minute) / time.Duration(timeScale),
	}
}

func (c *chat) send(ctx context.Context, prompt string) (string, error) {
	if time.Since(c.fetched) >= c.keep {
		var stderr strings.Builder
		cmd := exec.CommandContext(ctx, "/bin/sh", "-c", c.helper)
		cmd.Stderr = &stderr
		output, err := cmd.Output()
		if err != nil {
			return "", fmt.Errorf("apiKeyHelper failed: %w: %s", err, &stderr)
		}
		c.key, c.fetched = strings.TrimSpace(string(output)), time.Now()
	}
	req, err := c.request(ctx, prompt)
	if err != nil {
		return "", err
	}
	resp, err := http.DefaultTransport.RoundTrip(req) // It follows no redirect.
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	var answer struct{ Content []struct{ Text string } }
	if err != nil || json.Unmarshal(body, &answer) != nil || len(answer.Content) == 0 {
		return "", fmt.Errorf("API Error: %d %s", resp.StatusCode, body)
	}
	return answer.Content[0].Text, nil
}

func (c *chat) request(ctx context.Context, prompt string) (*http.Request, error) {
	body := fmt.Sprintf(`{"model": %q, "max_tokens": 1024, "messages": [{"role": "user", "content": %q}]}`, c.model, prompt)
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, os.Getenv("ANTHROPIC_BASE_URL")+"/v1/messages?beta=true", strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	if !net.ParseIP(req.URL.Hostname()).IsLoopback() {
		return nil, fmt.Errorf("%q is not on loopback", req.URL)
	}
	req.Header = http.Header{
		"Content-Type": {"application/json"}, "Anthropic-Version": {"2023-06-01"}, "Authorization": {"Bearer " + c.key}, "X-Api-Key": {c.key},
	}
	for line := range strings.Lines(os.Getenv("ANTHROPIC_CUSTOM_HEADERS")) {
		if name, value, ok := strings.Cut(line, ":"); ok {
			req.Header.Set(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return req, nil
}
