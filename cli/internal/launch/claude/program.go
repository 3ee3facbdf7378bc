package claude

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const (
	programName = "claude"
	// trailVariable lists the programs that dbxauth has started on the way here.
	// The settings empty it, and only the real Claude Code applies those. So a
	// launch from inside a session starts afresh, and one from a wrapper does not.
	trailVariable = "DBXAUTH_CLAUDE_TRAIL"
	// maxVisits allows for a launch from inside a Claude Code that had no settings.
	maxVisits     = 2
	maxScriptSize = 64 << 10
	statusWait    = 10 * time.Second
)

var runsLauncher = lazyregexp.New(`(?im)^[^#\n]*dbxauth(\.exe)?["'}]? (.* )?["']?claude\b`)

// program is a claude on PATH, and the trail that leads to it.
type program struct {
	child.Program
	path, trail string
}

// findProgram returns the claude on PATH that is likeliest to be Claude Code, and
// not a wrapper that runs dbxauth again. forwarded says that the last on the trail
// has passed dbxauth's own arguments back, which proves it a wrapper.
func findProgram(self string, forwarded bool) (program, error) {
	text, hasTrail := os.LookupEnv(trailVariable)
	if forwarded && !hasTrail {
		return program{}, errors.New("--settings names a file that dbxauth wrote, so a program named claude has run dbxauth again: " +
			"put the real Claude Code before it on PATH")
	}
	trail := filepath.SplitList(text)
	visits := func(path string) int {
		return len(slices.DeleteFunc(slices.Clone(trail), func(visited string) bool { return visited != path }))
	}
	all := programsOnPath()
	var fresh, suspects, visited []string
	for _, path := range all {
		switch {
		case sameFile(path, self):
		case visits(path) == 0 && !looksLikeWrapper(path):
			fresh = append(fresh, path)
		case visits(path) == 0:
			suspects = append(suspects, path)
		case !forwarded && visits(path) < maxVisits:
			visited = append(visited, path)
		}
	}
	path := programName // For child.Find to say why there is none.
	if usable := slices.Concat(fresh, suspects, visited); len(usable) > 0 {
		path = usable[0]
	} else if len(all) > 0 {
		return program{}, fmt.Errorf("%s runs dbxauth again, and PATH has no other claude: install Claude Code, or add its folder to PATH", all[0])
	}
	found, err := child.Find(path)
	return program{found, path, strings.Join(append(trail, path), string(os.PathListSeparator))}, err
}

// programsOnPath lists each claude once, whatever links lead to it.
func programsOnPath() (paths []string) {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if !filepath.IsAbs(dir) {
			continue
		}
		path, err := exec.LookPath(filepath.Join(dir, programName))
		if err == nil && !slices.ContainsFunc(paths, func(seen string) bool { return sameFile(seen, path) }) {
			paths = append(paths, path)
		}
	}
	return paths
}

//nolint:gosec // PATH is the user's own.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// looksLikeWrapper spares the usual wrapper a run, in which it would add its own
// arguments a second time.
func looksLikeWrapper(path string) bool {
	script, err := textfile.Read(path, maxScriptSize)
	return err == nil && runsLauncher().MatchString(script)
}

// become runs the program in place of dbxauth.
func (p program) become(env child.Env, args []string) (int, error) {
	return p.WithArgs(args...).Become(env.With(map[string]string{trailVariable: p.trail}))
}

// dropsSettings asks Claude Code whether it would run without the settings file,
// as it does if one value there has the wrong type. In doubt it reports false.
func (p program) dropsSettings(ctx context.Context, env child.Env, file string) bool {
	ctx, cancel := context.WithTimeout(ctx, statusWait)
	defer cancel()
	cmd := exec.CommandContext(ctx, p.path, settingsFlag, file, "auth", "status") //nolint:gosec // It is about to run anyway.
	cmd.Env, cmd.WaitDelay = env.With(map[string]string{trailVariable: p.trail}), time.Second
	output, _ := cmd.Output() // It exits with 1 if it has no credential.
	var status struct{ APIProvider, APIKeySource string }
	return json.Unmarshal(output, &status) == nil && status.APIProvider != "" &&
		(status.APIProvider != "firstParty" || status.APIKeySource != "apiKeyHelper")
}
