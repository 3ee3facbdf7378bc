// Package command supplies the JWT that a program prints. It serves any issuer
// that has a command-line tool, such as Buildkite, Vault or az.
package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/dbxauth/dbxauth/internal/fault"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/source"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const (
	audienceVariable = "DBXAUTH_AUDIENCE"
	// defaultTimeout applies to a context that has no deadline.
	defaultTimeout = 30 * time.Second
	// exitWait bounds the wait for a child of the program that keeps its output open.
	exitWait = 250 * time.Millisecond
)

// Provider runs a program for each JWT. It is safe for concurrent use.
type Provider struct{ argv []string }

// New returns a provider that runs argv, the program and its arguments, with no
// shell and no standard input. The program finds the audience in the variable
// DBXAUTH_AUDIENCE, and prints one JWT of at most 64 KiB.
func New(argv ...string) (*Provider, error) {
	if len(argv) == 0 || strings.TrimSpace(argv[0]) == "" {
		return nil, errors.New("command.argv names no program: list the program and its arguments, as in [vault, read, -field=token, identity/oidc/token/ci]")
	}
	return &Provider{argv: slices.Clone(argv)}, nil
}

// SubjectToken runs the program, and stops it when ctx ends. With no deadline
// on ctx, the limit is 30 seconds.
func (p *Provider) SubjectToken(ctx context.Context, audience string) (string, error) {
	token, err := p.run(ctx, audience)
	if err != nil {
		return "", fmt.Errorf("command: %w", err)
	}
	return token, nil
}

func (p *Provider) run(ctx context.Context, audience string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit(ctx))
	defer cancel()
	stdout, stderr := &head{limit: source.MaxFileSize, full: cancel}, &tail{}
	cmd := exec.CommandContext(ctx, p.argv[0], p.argv[1:]...) //nolint:gosec // The user names the program, and no shell reads it.
	cmd.Env = append(os.Environ(), audienceVariable+"="+audience)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, stderr, exitWait
	stopWithChildren(cmd)

	// The arguments stay out of errors, since one may be a secret.
	name := safetext.Excerpt(p.argv[0])
	if err := cmd.Start(); err != nil && ctx.Err() == nil {
		return "", p.notStarted(name, err)
	}
	err := cmd.Wait()
	switch {
	case stdout.overflowed:
		return "", fmt.Errorf("%s printed more than the limit of 64 KiB for a JWT: have it print the JWT alone", name)
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
	case ctx.Err() != nil:
		return "", fault.Temporary(fmt.Errorf("%s did not finish in time%s: check that it waits for no input, or raise timeout", name, stderr.quoted()))
	default:
		return "", fmt.Errorf("%s failed (%w)%s: run it yourself, with %s set, to see why", name, source.Scrub(err), stderr.quoted(), audienceVariable)
	}
	text, err := textfile.Decode(stdout.data)
	if err != nil {
		return "", fmt.Errorf("%s printed something other than text%s: have it print the JWT alone", name, stderr.quoted())
	}
	token, err := source.CleanJWT("the output of "+name, text)
	if err != nil {
		return "", fmt.Errorf("%w%s", err, stderr.quoted())
	}
	return token, nil
}

// timeLimit ends the program a little before the caller gives up, so that the
// caller gets the program's last words.
func timeLimit(ctx context.Context) time.Duration {
	deadline, ok := ctx.Deadline()
	if !ok {
		return defaultTimeout
	}
	left := time.Until(deadline)
	return left - min(2*exitWait, left/2)
}

func (p *Provider) notStarted(name string, err error) error {
	remedy := "check the program's name, PATH and permissions"
	if len(p.argv) == 1 && strings.Contains(name, " ") {
		// The rest of a whole command line may be a secret.
		name, _, _ = strings.Cut(name, " ")
		remedy = "no shell splits command.argv, so list the program and each argument as items of their own"
	}
	return fmt.Errorf("cannot run %s: %w: %s", name, source.Scrub(cmp.Or(errors.Unwrap(err), err)), remedy)
}
