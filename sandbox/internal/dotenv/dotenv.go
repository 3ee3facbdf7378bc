// Package dotenv reads the .env file in which a user names a real workspace.
package dotenv

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/joho/godotenv"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Variables are an environment's values, by name.
type Variables map[string]string

// Read returns the variables of the file at path, which need not exist, overlaid
// with environ, a list of NAME=value. DATABRICKS_HOST is cut down to its origin,
// because the collector's configs append a path to it; ids in its query get
// variables of their own. Each table that is not named gets its name from the
// catalog, schema and prefix.
func Read(path string, environ []string) (Variables, error) {
	// Password managers serve a .env through a named pipe.
	notice := time.AfterFunc(2*time.Second, func() {
		fmt.Fprintf(os.Stderr, "waiting for a program to write to %s and close it: start that program, or make it a regular file\n", path)
	})
	data, err := os.ReadFile(path)
	notice.Stop()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	for i, line := range strings.Split(text, "\n") {
		if setting, _, _ := strings.Cut(" "+strings.ReplaceAll(line, "\t", " "), " #"); !utf8.ValidString(setting) {
			return nil, fmt.Errorf("%s: line %d is not UTF-8: save the file as UTF-8", path, i+1)
		}
	}
	variables, err := godotenv.Unmarshal(text)
	if _, nameless := variables[""]; err != nil || nameless {
		// The parser's error quotes the file, which may hold a token.
		return nil, fmt.Errorf("%s is malformed: save it as UTF-8, with one NAME=value on each line and every quote closed", path)
	}
	for name, value := range variables {
		if strings.ContainsRune(value, utf8.RuneError) {
			return nil, fmt.Errorf("%s: the value of %s is not UTF-8: save the file as UTF-8", path, name)
		}
	}
	for _, entry := range environ {
		if name, value, _ := strings.Cut(entry, "="); value != "" {
			variables[name] = value
		}
	}
	for name, value := range variables {
		if strings.HasPrefix(name, "DATABRICKS_") {
			variables[name] = unquote(value)
		}
	}
	Variables(variables).splitHost()
	return variables, Variables(variables).nameTables()
}

// unquote removes the quotes that the parser and the shell leave, since the
// collector's configs put these values inside addresses and headers.
func unquote(value string) string {
	const marks = "\"'`“”„‘’«»"
	value = strings.TrimSpace(value)
	if bare := strings.Trim(value, marks); !strings.ContainsAny(bare, marks) {
		return strings.TrimSpace(bare)
	}
	return value
}

// splitHost leaves what it cannot read for the collector to explain.
func (v Variables) splitHost() {
	address, _, _ := strings.Cut(v["DATABRICKS_HOST"], "#")
	if !strings.Contains(address, "://") {
		address = "https://" + address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return
	}
	v["DATABRICKS_HOST"] = parsed.Scheme + "://" + parsed.Host
	query := parsed.Query()
	for name, id := range map[string]string{
		"DATABRICKS_WORKSPACE_ID": cmp.Or(query.Get("w"), query.Get("o"), query.Get("workspace_id")),
		"DATABRICKS_ACCOUNT_ID":   cmp.Or(query.Get("a"), query.Get("account_id")),
	} {
		if id != "" && v[name] == "" {
			v[name] = id
		}
	}
}

// Environ lists the variables as NAME=value.
func (v Variables) Environ() []string {
	environ := make([]string, 0, len(v))
	for name, value := range v {
		environ = append(environ, name+"="+value)
	}
	return environ
}
