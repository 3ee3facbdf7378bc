package wizard

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const maxStartupFile = 1 << 20

// OfferAlias offers to make "claude" run "dbxauth claude", with configFile
// unless that is empty. It changes the shell's start-up file only on a yes, and
// returns what to tell the person.
func OfferAlias(terminal *Terminal, configFile string) (string, error) {
	line, startup := aliasLine(configFile), startupFile()
	existing, _ := textfile.ReadLenient(startup, maxStartupFile) // It may not exist yet.
	switch {
	case strings.Contains(existing, line):
		return "The alias claude is already in " + startup + ".", nil
	case startup == "" || !terminal.confirm(fmt.Sprintf("Add `%s` to %s?", line, startup)):
		return "To start Claude Code through Databricks by its usual name, add this to your shell's start-up file:\n  " + line, nil
	}
	if err := appendLine(startup, line); err != nil {
		return "", fmt.Errorf("the config is written, but the alias is not (%w): add it yourself: %s", err, line)
	}
	return "Added the alias. It works in new shells.", nil
}

func aliasLine(configFile string) string {
	if runtime.GOOS == "windows" {
		flag := ""
		if configFile != "" {
			flag = " --config '" + strings.ReplaceAll(configFile, "'", "''") + "'"
		}
		return "function claude { dbxauth claude" + flag + " @args }"
	}
	command := []string{"dbxauth", "claude"}
	if configFile != "" {
		command = append(command, "--config", configFile)
	}
	return "alias claude=" + shellquote.POSIX([]string{shellquote.POSIX(command)})
}

// startupFile is empty for a shell that is not known here.
func startupFile() string {
	home, err := os.UserHomeDir()
	if err != nil || runtime.GOOS == "windows" {
		return ""
	}
	switch filepath.Base(os.Getenv("SHELL")) {
	case "bash":
		return filepath.Join(home, ".bashrc")
	case "zsh":
		return filepath.Join(cmp.Or(os.Getenv("ZDOTDIR"), home), ".zshrc")
	case "fish":
		return filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "fish", "config.fish")
	}
	return ""
}

func appendLine(path, line string) error {
	file, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600) //nolint:gosec // The person's own file.
	if err != nil {
		return err
	}
	// The file may not end in a line break.
	_, err = file.WriteString("\n" + line + "\n")
	return errors.Join(err, file.Close())
}
