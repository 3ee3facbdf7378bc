package script

import (
	"context"
	"io"
	"net/http"
	"os"
	"regexp"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// Username is the person whom the person and entra commands add by default.
const Username = "dev@example.com"

// browser is noisy, as real ones are, so that a script can see where its output goes.
const browser = `#!/bin/sh
echo 'noise from the browser'
echo 'noise from the browser' >&2
echo "$1" >>"$SCREEN"
`

func startPerson(ts *testscript.TestScript, box *Sandbox, args []string) {
	name := Username
	if len(args) > 0 {
		name = args[0]
	}
	person, known := box.Databricks.Principal(name)
	if !known {
		person = box.Databricks.AddUser(name)
	}
	box.Databricks.SetBrowser(databricks.Browser{Person: person})
	if box.Identity == nil {
		box.Setup.Principal = person
	}
	if !box.browsing {
		box.browsing = true
		watchScreen(ts, regexp.MustCompile(`(http://\S+/v1/authorize\S+)\n`), func(ctx context.Context, shown []string) error {
			return visit(ctx, shown[1])
		})
	}
}

// visit follows a page's redirects to their end.
func visit(ctx context.Context, page string) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, page, nil)
	if err != nil {
		return err
	}
	resp, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	_, err = io.Copy(io.Discard, resp.Body)
	return err
}

// watchScreen sets BROWSER and SCREEN, and until the script ends calls follow
// once for each match of prompt in that file.
func watchScreen(ts *testscript.TestScript, prompt *regexp.Regexp, follow func(ctx context.Context, shown []string) error) {
	opener, screen := ts.MkAbs("browser"), ts.MkAbs("screen")
	Setenv(ts, "BROWSER="+opener, "SCREEN="+screen)
	ts.Check(os.WriteFile(opener, []byte(browser), 0o700))

	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() {
		var last error
		followed := map[string]bool{}
		for rig.Sleep(ctx, 20*time.Millisecond) == nil {
			text, _ := os.ReadFile(screen) // It exists once something is shown.
			for _, shown := range prompt.FindAllStringSubmatch(string(text), -1) {
				if !followed[shown[0]] {
					followed[shown[0]], last = true, follow(ctx, shown)
				}
			}
		}
		done <- last
	}()
	ts.Defer(func() {
		stop()
		if err := <-done; err != nil {
			ts.Logf("the person could not sign in: %v", err)
		}
	})
}
