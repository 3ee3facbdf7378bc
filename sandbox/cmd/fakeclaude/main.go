// Command fakeclaude stands in for Claude Code in `make test`, which needs no npm.
// It applies one settings file and nothing else: `make test/clients` tests the
// real one's rules.
//
//	fakeclaude --settings FILE [--model NAME] -p PROMPT
//
// sends one message and prints the answer. With no -p, each line of standard
// input is a prompt. These flags exist only for tests:
//
//	--print-args      print the other arguments as a JSON array, and stop
//	--print-env NAME  print a variable as the settings leave it, and stop
//	--time-scale N    make the helper's cache run N times as fast
package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "fakeclaude:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) < 2 || args[0] != "--settings" {
		return errors.New("--settings FILE must come first")
	}
	merged, err := applySettings(args[1])
	if err != nil {
		return err
	}
	args = args[2:]
	if i := slices.Index(args, "--print-args"); i >= 0 {
		return json.NewEncoder(os.Stdout).Encode(slices.Delete(args, i, i+1))
	}
	flags := flag.NewFlagSet("fakeclaude", flag.ExitOnError)
	model, prompt := flags.String("model", cmp.Or(merged.Model, "sonnet"), ""), flags.String("p", "", "")
	printEnv, timeScale := flags.String("print-env", "", ""), flags.Int("time-scale", 1, "")
	_ = flags.Parse(args) // It exits on an error.
	if *printEnv != "" {
		fmt.Printf("%s=%s\n", *printEnv, os.Getenv(*printEnv))
		return nil
	}

	session := newChat(merged.APIKeyHelper, *model, *timeScale)
	var input io.Reader = os.Stdin
	if *prompt != "" {
		input = strings.NewReader(*prompt)
	}
	prompts := bufio.NewScanner(input)
	for prompts.Scan() {
		answer, err := session.send(ctx, prompts.Text())
		if err != nil {
			return err
		}
		fmt.Println(answer)
	}
	return prompts.Err()
}

type settings struct {
	APIKeyHelper string            `json:"apiKeyHelper"`
	Model        string            `json:"model"`
	Env          map[string]string `json:"env"`
}

// applySettings lets the file's env block overwrite the process environment.
func applySettings(path string) (s settings, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &s)
	}
	for name, value := range s.Env {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return s, err
}
