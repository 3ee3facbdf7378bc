// Package browser opens a page in the person's browser.
package browser

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Open starts the first program of BROWSER that exists, or else the system's
// opener. BROWSER=none opens nothing. It does not wait for the browser, and keeps
// the browser's output away from this process's.
func Open(url string) error {
	var failures error
	for _, args := range commands(os.Getenv("BROWSER"), url) {
		cmd := exec.Command(args[0], args[1:]...) //nolint:gosec,noctx // The person names it, and it outlives this process.
		err := cmd.Start()
		if err == nil {
			go cmd.Wait() //nolint:errcheck // Only to reap it.
			return nil
		}
		failures = errors.Join(failures, err)
	}
	return failures
}

// commands follows the convention for BROWSER: a list like PATH, whose entries
// may have arguments and a %s for the URL. No shell sees the URL.
func commands(setting, url string) [][]string {
	switch setting = strings.TrimSpace(setting); setting {
	case "none":
		return nil
	case "":
		return [][]string{append(systemOpener(), url)}
	}
	var all [][]string
	for _, entry := range filepath.SplitList(setting) {
		args := words(entry)
		if len(args) == 0 {
			continue
		}
		if at := slices.IndexFunc(args, func(arg string) bool { return strings.Contains(arg, "%s") }); at > 0 {
			args[at] = strings.Replace(args[at], "%s", url, 1)
		} else {
			args = append(args, url)
		}
		all = append(all, args)
	}
	return all
}

// words splits an entry at the spaces outside quotes, unless all of it is a program's path.
func words(entry string) []string {
	if _, err := exec.LookPath(entry); err == nil {
		return []string{entry}
	}
	var quote rune
	fields := strings.FieldsFunc(entry, func(r rune) bool {
		switch {
		case r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		}
		return r == ' ' && quote == 0
	})
	for i, field := range fields {
		fields[i] = strings.Trim(field, `"'`)
	}
	return fields
}

func systemOpener() []string {
	switch runtime.GOOS {
	case "darwin":
		return []string{"open"}
	case "windows":
		return []string{"rundll32", "url.dll,FileProtocolHandler"}
	default:
		return []string{"xdg-open"}
	}
}
