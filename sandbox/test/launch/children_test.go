//go:build unix

package launch

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
)

type metadataToken struct {
	Secret    string `json:"access_token"`
	Type      string `json:"token_type"`
	ExpiresOn int64  `json:"expires_on"`
}

// sdkClient acts as a program built on a Databricks SDK: it keeps a token from
// the metadata service until expires_on. For each line of input it prints who
// Databricks says it is.
func sdkClient() error {
	if kind := os.Getenv("DATABRICKS_AUTH_TYPE"); kind != "metadata-service" {
		return fmt.Errorf("the auth type is %q", kind)
	}
	host := os.Getenv("DATABRICKS_HOST")
	var token metadataToken
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if time.Now().Unix() >= token.ExpiresOn {
			if err := getJSON(os.Getenv("DATABRICKS_METADATA_SERVICE_URL"), metadataHeader(host), &token); err != nil {
				return err
			}
		}
		var me struct{ UserName string }
		if err := getJSON(host+"/api/2.0/preview/scim/v2/Me", http.Header{"Authorization": {token.Type + " " + token.Secret}}, &me); err != nil {
			return err
		}
		fmt.Println(me.UserName)
	}
	return nil
}

func metadataHeader(host string) http.Header {
	return http.Header{"X-Databricks-Metadata-Version": {"1"}, "X-Databricks-Host": {host}}
}

func getJSON[T any](url string, header http.Header, into *T) error {
	req, err := http.NewRequestWithContext(context.Background(), http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	req.Header = header
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil || resp.StatusCode != http.StatusOK {
		return errors.Join(err, fmt.Errorf("HTTP %d: %s", resp.StatusCode, body))
	}
	return json.Unmarshal(body, into)
}

// otelApp sends one span with the real exporter, which only variables configure.
func otelApp() error {
	ctx := context.Background()
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithRetry(otlptracehttp.RetryConfig{
		Enabled: true, InitialInterval: 50 * time.Millisecond, MaxInterval: time.Second, MaxElapsedTime: patience,
	}))
	if err != nil {
		return err
	}
	return exporter.ExportSpans(ctx, tracetest.SpanStubs{{Name: "work"}}.Snapshots())
}

// signalEcho prints each signal that it gets, and exits 7 on SIGTERM.
func signalEcho() error {
	signals := make(chan os.Signal, 16)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGTERM)
	fmt.Println("ready")
	for sig := range signals {
		fmt.Println(sig)
		if sig == syscall.SIGTERM {
			os.Exit(7)
		}
	}
	return nil
}
