package claude

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/launch"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/cli/internal/ui/shellquote"
)

// Run starts Claude Code with args, and returns its exit code. It calls load for
// the configuration, which a command such as --version can do without.
func Run(ctx context.Context, args []string, load func() (launch.Launcher, error), notify launch.Notifier) (code int, err error) {
	given, rest, err := takeSettings(args)
	if err != nil {
		return 0, exit.With(exit.Usage, err)
	}
	self, err := os.Executable()
	if err != nil {
		return 0, fmt.Errorf("cannot find dbxauth's own path, which Claude Code must run: %w", err)
	}
	caller, err := readSettings(given)
	if err != nil {
		return 0, exit.With(exit.Usage, err)
	}
	_, forwarded := caller.env[trailVariable]
	claude, missing := findProgram(self, forwarded)
	if missing != nil {
		missing = exit.Errorf(exit.Usage, "cannot start Claude Code: %w", missing)
	}
	if forwarded && missing != nil {
		return 0, missing
	} else if forwarded {
		return claude.become(os.Environ(), args) // An earlier dbxauth has done the rest.
	}

	r := &run{online: needsToken(rest), session: session{caller: caller, executable: self, goos: runtime.GOOS}}
	if r.Launcher, err = load(); err == nil {
		err = r.prepare(rest)
	}
	switch {
	case err != nil && r.online:
		return 0, err
	case missing != nil:
		return 0, missing
	case err == nil:
		if code, err = r.start(ctx, claude, rest); err == nil || r.online {
			return code, err
		}
	}
	if r.Config == nil || r.Config.WorkspaceURL != "" {
		notify.Warnf("Claude Code runs without the gateway's settings: %v", err)
	}
	return claude.become(os.Environ(), args)
}

// run is one launch.
type run struct {
	launch.Launcher
	session session
	// online is false for a command that needs no token, which contacts nothing.
	online bool
}

// prepare finds every mistake in the configuration, before any sign-in.
func (r *run) prepare(args []string) error {
	s, cfg := &r.session, r.Config
	host, err := cfg.Host()
	if err != nil {
		return err
	}
	s.workspaceID, s.flags = host.WorkspaceID, cfg.Args()
	// A project's settings may set DATABRICKS_HOST for other tools, which the
	// helpers would inherit.
	if !slices.ContainsFunc(s.flags, func(flag string) bool { return strings.HasPrefix(flag, "--host=") }) {
		s.flags = append(s.flags, "--host="+cfg.WorkspaceURL)
	}
	if s.gateway, err = GatewayOf(cfg.WorkspaceURL, cfg.Claude); err != nil {
		return exit.With(exit.Usage, err)
	}
	if cfg.Claude.Telemetry {
		if s.telemetry, err = launch.TelemetryTargets(cfg); err != nil {
			return fmt.Errorf("claude.telemetry is on, but %w", err)
		}
	}
	// Without these folders, Claude Code finds no settings in them either.
	home, _ := os.UserHomeDir()
	dir, _ := os.Getwd()
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	if s.ambient, err = readAmbient(os.Environ(), home, dir, settingSources(args)); err == nil {
		s.ambient.flagModel = flagValue(args, "--model", "")
		_, _, err = s.merge()
	}
	warnings, diverted := checkManaged(ManagedSettingsPath(), s.gateway)
	r.warn(warnings)
	return exit.With(exit.Usage, errors.Join(err, diverted))
}

func (r *run) warn(warnings []string) {
	for _, warning := range warnings {
		r.Notify.Warnf("%s", warning)
	}
}

func (r *run) start(ctx context.Context, claude program, args []string) (int, error) {
	file, err := r.writeSettings(ctx)
	if err != nil {
		return 0, err
	}
	// A mistake in the caller's settings makes Claude Code drop the whole file. The
	// environment then keeps it on the gateway, unless another file outranks that.
	s := r.session
	inherited := strings.Split(os.Getenv(chosenVariable), ",")
	env := child.Env(os.Environ()).Without(append(s.rivals(), inherited...)...).With(map[string]string{baseURLVariable: s.gateway.BaseURL})
	if r.online && len(s.caller.top) > 0 && s.ambient.filesDivert && claude.dropsSettings(ctx, env, file) {
		return 0, exit.Errorf(exit.Usage, "Claude Code rejects a value in --settings, and would leave the gateway: "+
			"run `claude --settings %s doctor` to see which, and correct it", shellquote.POSIX([]string{file}))
	}
	// The file goes first, ahead of any subcommand or "--".
	return claude.become(env, append([]string{settingsFlag, file}, args...))
}

// token signs in if it must, since the helpers open no browser. It verifies first:
// a revoked token in the cache would hide a sign-in that has ended.
func (r *run) token(ctx context.Context) (credential.Token, error) {
	token, err := r.Auth.Token(ctx, credential.Request{Verify: true})
	if exit.CodeOf(err) != exit.NoIdentity {
		return token, err
	}
	if err := r.Auth.SignInIfNeeded(ctx); err != nil {
		return token, err
	}
	return r.Auth.Token(ctx, credential.Request{})
}

// writeSettings gets a token, chooses the models, and returns the settings file's path.
func (r *run) writeSettings(ctx context.Context) (path string, err error) {
	var token credential.Token
	if r.online {
		// Claude Code would show little of a helper's error.
		if token, err = r.token(ctx); err != nil {
			return "", err
		}
	}
	cacheDir, err := cache.Dir()
	if err != nil {
		return "", fmt.Errorf("cannot store Claude Code's settings: %w", err)
	}
	r.session.models = r.chooseModels(ctx, filepath.Join(cacheDir, "claude-models"), token.Secret)
	if err := context.Cause(ctx); err != nil {
		return "", err
	}
	content, warnings, err := r.session.merge()
	if err != nil {
		return "", exit.With(exit.Usage, err)
	}
	r.warn(warnings)
	return store(filepath.Join(cacheDir, storeFolder), content)
}
