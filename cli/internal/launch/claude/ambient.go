package claude

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/launch/claude/rival"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// maxOwnFileSize leaves room for .claude.json, which also holds a history.
const maxOwnFileSize = 64 << 20

// chosenVariable lists the variables and headers whose values dbxauth chose. A
// launch inside a session inherits them, and must not take them for the user's.
const chosenVariable = "DBXAUTH_CLAUDE_CHOSEN"

var switchName = lazyregexp.New(rival.SwitchPrefix + `\w+`)

type variable struct{ name, value string }

// isOn reads a switch's value, erring towards on.
func isOn(value string) bool {
	return !slices.Contains([]string{"", "0", "false", "no", "off"}, strings.ToLower(strings.TrimSpace(value)))
}

// diverts reports whether a variable would take requests away from the gateway.
func (v variable) diverts() bool {
	return isOn(v.value) && (v.name == baseURLVariable || rival.IsSwitch(v.name))
}

// ambient holds the variables that Claude Code would have without dbxauth.
type ambient struct {
	// applied are the shell's and the settings files', of which later wins.
	applied []variable
	// possible are in files that Claude Code may read, depending on its version and flags.
	possible []variable
	// filesDivert says that a file names a provider or a base URL of its own.
	filesDivert bool
	// savedModel is the files' model setting, and flagModel the value of --model.
	savedModel, flagModel string
}

// value returns what a variable ends up as.
func (a ambient) value(name string) string {
	for _, v := range slices.Backward(a.applied) {
		if v.name == name {
			return v.value
		}
	}
	return ""
}

func (a ambient) all() []variable { return slices.Concat(a.possible, a.applied) }

// readAmbient reads an environment, and the settings files of the user and of the
// project in dir. sources are those of user, project and local that apply.
func readAmbient(environ []string, home, dir string, sources []string) (ambient, error) {
	a := ambient{applied: shellVariables(environ)}
	configDir := a.value("CLAUDE_CONFIG_DIR")
	type file struct{ path, source string }
	files := []file{
		{filepath.Join(cmp.Or(configDir, home), ".claude.json"), "user"},
		{filepath.Join(cmp.Or(configDir, filepath.Join(home, ".claude")), "settings.json"), "user"},
		{filepath.Join(dir, ".claude", "settings.json"), "project"},
		{filepath.Join(dir, ".claude", "settings.local.json"), "local"},
	}
	// The project's root can be above the working directory.
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		above := filepath.Join(filepath.Dir(dir), ".claude")
		files = append(files, file{path: filepath.Join(above, "settings.json")}, file{path: filepath.Join(above, "settings.local.json")})
	}
	for _, f := range files {
		variables, model, err := readOwnFile(f.path)
		a.filesDivert = a.filesDivert || slices.ContainsFunc(variables, variable.diverts)
		switch {
		case err != nil:
			return a, fmt.Errorf("cannot check Claude Code's settings for a provider switch: %w", err)
		case slices.Contains(sources, f.source):
			a.applied, a.savedModel = append(a.applied, variables...), cmp.Or(model, a.savedModel)
		default:
			a.possible = append(a.possible, variables...)
		}
	}
	return a, nil
}

func shellVariables(environ []string) (variables []variable) {
	for _, entry := range environ {
		name, value, _ := strings.Cut(entry, "=")
		variables = append(variables, variable{name, value})
	}
	chosen := strings.Split(ambient{applied: variables}.value(chosenVariable), ",")
	for i, v := range variables {
		if v.name == customHeaders {
			lines := slices.DeleteFunc(strings.Split(v.value, "\n"), func(line string) bool { return slices.Contains(chosen, headerName(line)) })
			variables[i].value = strings.Join(lines, "\n")
		}
	}
	return slices.DeleteFunc(variables, func(v variable) bool { return slices.Contains(chosen, v.name) })
}

// readOwnFile returns a file's env block and model. It fails only on a file that is over
// a limit: Claude Code reports one that is malformed, and starts without it.
func readOwnFile(path string) (variables []variable, model string, err error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil, "", nil //nolint:nilerr // Claude Code cannot read it either.
	}
	if info.Size() > maxOwnFileSize {
		return nil, "", fmt.Errorf("%s is larger than the limit of %d MiB: shorten it", path, maxOwnFileSize>>20)
	}
	data, _ := os.ReadFile(path) //nolint:gosec // The user's own file. An unreadable one counts as empty, as above.
	text, err := textfile.Decode(data)
	if err != nil {
		text = strings.TrimPrefix(string(data), "\uFEFF") // Claude Code reads past a stray byte.
	}
	settings, err := parseSettings(text)
	if errors.Is(err, errTooDeep) {
		return nil, "", fmt.Errorf("%s: %w", path, err)
	}
	for _, name := range slices.Sorted(maps.Keys(settings.env)) {
		variables = append(variables, variable{name, settings.env.text(name)})
	}
	if settings.top == nil {
		// Claude Code's parser may be the more forgiving.
		for _, name := range switchName().FindAllString(text, -1) {
			variables = append(variables, variable{name, "1"})
		}
	}
	return variables, settings.top.text("model"), nil
}
