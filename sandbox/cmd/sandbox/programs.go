package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
)

// programs are what this command acts as when a link of that name starts it.
var programs = map[string]func(ctx context.Context, args []string) error{"browser": browse, "databricks": databricksCLI}

// browse follows the sign-in page's redirect, as a person who agrees.
func browse(ctx context.Context, args []string) error {
	if len(args) != 1 {
		return errors.New("give one URL")
	}
	_, err := get(ctx, args[0], http.Header{})
	return err
}

// databricksCLI gets its token as Databricks' SDKs do under `dbxauth exec`.
func databricksCLI(ctx context.Context, args []string) error {
	if !slices.Equal(args, []string{"current-user", "me"}) {
		return errors.New("this stand-in knows only `databricks current-user me`")
	}
	host, token := os.Getenv("DATABRICKS_HOST"), struct {
		Secret string `json:"access_token"`
	}{os.Getenv("DATABRICKS_TOKEN")}
	if service := os.Getenv("DATABRICKS_METADATA_SERVICE_URL"); service != "" {
		answer, err := get(ctx, service, http.Header{"X-Databricks-Metadata-Version": {"1"}, "X-Databricks-Host": {host}})
		if err == nil {
			err = json.Unmarshal(answer, &token)
		}
		if err != nil {
			return err
		}
	}
	if token.Secret == "" {
		return errors.New("there are no credentials: run it as `dbxauth exec -- databricks current-user me`")
	}
	me, err := get(ctx, host+"/api/2.0/preview/scim/v2/Me", http.Header{"Authorization": {"Bearer " + token.Secret}})
	if err == nil {
		_, err = os.Stdout.Write(me)
	}
	return err
}

func get(ctx context.Context, url string, header http.Header) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	req.Header = header
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("HTTP %d: %s", resp.StatusCode, body)
	}
	return body, err
}
