package command

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dbxauth/dbxauth/cli/internal/config"
	"github.com/dbxauth/dbxauth/cli/internal/credential"
	"github.com/dbxauth/dbxauth/cli/internal/credential/cache"
	"github.com/dbxauth/dbxauth/cli/internal/launch/child"
	"github.com/dbxauth/dbxauth/cli/internal/launch/claude"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
)

func claudeCommand(app *App) *cobra.Command {
	return &cobra.Command{
		Use:   "claude [flags] [--] [ARG...]",
		Short: "Start Claude Code on the workspace's AI Gateway",
		Long: `Sign in if needed, and start Claude Code with settings that send it to the
AI Gateway and keep its token fresh. Your own settings files are not changed.

dbxauth's flags come first. From the first other argument on, or after "--",
everything goes to Claude Code. A --settings among those is merged in.`,
		Example: `  dbxauth claude
  dbxauth claude --profile dev -p "Explain this repository"
  dbxauth claude -- --help`,
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			flags := cmd.Flags()
			flags.AddFlagSet(cmd.InheritedFlags())
			own, claudes := claude.SplitArgs(args, func(flag string) (own, takesValue bool) { return lookupFlag(flags, flag) })
			if err := flags.Parse(own); err != nil {
				return exit.With(exit.Usage, err)
			}
			if flags.Changed("help") {
				return cmd.Help()
			}
			return passExit(runClaude(cmd.Context(), app, claudes))
		},
	}
}

func lookupFlag(flags *pflag.FlagSet, written string) (found, takesValue bool) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if written == "--"+flag.Name || flag.Shorthand != "" && written == "-"+flag.Shorthand {
			found, takesValue = true, flag.NoOptDefVal == ""
		}
	})
	return found, takesValue
}

func runClaude(ctx context.Context, app *App, args []string) (code int, err error) {
	cfg, err := app.loadConfig()
	if err != nil {
		return 0, err
	}
	session, err := claudeSession(cfg)
	if err != nil {
		return 0, err
	}
	settings, args, err := claudeSettings(app, session, args)
	if err != nil {
		return 0, exit.With(exit.Usage, err)
	}
	program, err := child.Find("claude")
	if err != nil {
		return 0, exit.Errorf(exit.Usage, "cannot start Claude Code: %w", err)
	}

	credentials, err := app.loadAuth()
	if err != nil {
		return 0, err
	}
	// The helpers open no browser, and Claude Code shows little of their errors.
	if err := credentials.SignInIfNeeded(ctx); err != nil {
		return 0, err
	}
	if _, err := credentials.Token(ctx, credential.Request{}); err != nil {
		return 0, err
	}

	cacheDir, err := cache.Dir()
	if err != nil {
		return 0, fmt.Errorf("cannot store Claude Code's settings: %w", err)
	}
	file, err := claude.Store(filepath.Join(cacheDir, "claude"), settings)
	if err != nil {
		return 0, err
	}
	return program.WithArgs(claude.Args(file, args)...).Become(child.Env(os.Environ()).Without(claude.Rivals()...))
}

func claudeSession(cfg *config.Config) (claude.Session, error) {
	host, err := cfg.Host()
	if err != nil {
		return claude.Session{}, err
	}
	session := claude.Session{WorkspaceID: host.WorkspaceID, Flags: cfg.Args(), GOOS: runtime.GOOS, Getenv: os.Getenv}
	// A project's settings may set DATABRICKS_HOST for other tools, which the
	// helpers would inherit.
	if !slices.ContainsFunc(session.Flags, func(flag string) bool { return strings.HasPrefix(flag, "--host=") }) {
		session.Flags = append(session.Flags, "--host="+cfg.WorkspaceURL)
	}
	session.Gateway, err = claude.ResolveGateway(claude.GatewayConfig{
		WorkspaceURL: cfg.WorkspaceURL, BaseURL: cfg.Claude.BaseURL, EndpointName: cfg.Claude.EndpointName, Model: cfg.Claude.Model,
	})
	if err != nil {
		return session, exit.With(exit.Usage, err)
	}
	if cfg.Claude.Telemetry {
		if session.Telemetry, err = telemetryTargets(cfg); err != nil {
			return session, fmt.Errorf("claude.telemetry is on, but %w", err)
		}
	}
	if session.Executable, err = os.Executable(); err != nil {
		return session, fmt.Errorf("cannot find dbxauth's own path, which Claude Code must run: %w", err)
	}
	return session, nil
}

// claudeSettings returns the merged settings, and args without the caller's own.
func claudeSettings(app *App, session claude.Session, args []string) (settings []byte, rest []string, err error) {
	given, rest, err := claude.TakeSettings(args)
	if err != nil {
		return nil, nil, err
	}
	callers, err := claude.ReadSettings(given)
	if err != nil {
		return nil, nil, err
	}
	settings, overridden, err := session.Merge(callers)
	if len(overridden) > 0 {
		app.Warnf("these entries of --settings are overridden, to keep the token and the gateway together: %s", strings.Join(overridden, ", "))
	}
	return settings, rest, err
}
