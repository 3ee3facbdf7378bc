package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	readyLine = "Everything is ready"
	// These are generous, because a loaded machine is slow.
	startTimeout = 2 * time.Minute
	stopTimeout  = 20 * time.Second
)

// CollectorOptions say which collector to run, and how.
type CollectorOptions struct {
	// Binary defaults to CollectorBinary.
	Binary string
	// Dir is the collector's home and working directory. The caller removes it.
	Dir string
	// ConfigFile and then the YAML in Config are merged into one config. The rig
	// adds the otlp receiver, and moves it, health_check and the collector's own
	// metrics to free loopback ports.
	ConfigFile, Config string
	// Env is added to the clean environment of the package's Env.
	Env []string
	// WholeEnv makes Env the whole environment, for a run on a real identity.
	WholeEnv bool
	Args     []string
	// LogLevel defaults to debug. No line is sampled away.
	LogLevel string
	// ByVariables places the listeners through the production configs' own
	// variables, in place of the rig's config.
	ByVariables bool
	// Wrapper is a command that execs the collector, such as that of SlowDisk.
	Wrapper []string
}

// Collector is a collector process. Only Log, LogLines and Metrics are safe to
// call concurrently, and Metrics not with Restart.
type Collector struct {
	// The host and port of the OTLP receivers. Restart changes them.
	GRPCAddr, HTTPAddr string

	options                 CollectorOptions
	metricsAddr, healthAddr string
	log                     logBuffer
	launchedAt              int // Where the log of the latest process starts.
	process                 *exec.Cmd
	exited                  chan struct{}
}

// StartCollector returns once the collector is ready, or with its log if it does
// not get there. ctx bounds only the start: the caller ends it with Stop or Kill.
func StartCollector(ctx context.Context, options CollectorOptions) (*Collector, error) {
	c, err := NewCollector(options)
	if err != nil {
		return nil, err
	}
	if err := c.Restart(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

// NewCollector returns a collector that is not running yet.
func NewCollector(options CollectorOptions) (*Collector, error) {
	if options.Dir == "" {
		return nil, errors.New("a collector needs a Dir")
	}
	if options.Binary == "" {
		var err error
		if options.Binary, err = CollectorBinary(); err != nil {
			return nil, err
		}
	}
	return &Collector{options: options}, nil
}

// Restart kills the collector if it is running, and starts it again in the same
// folder. The log carries on.
func (c *Collector) Restart(ctx context.Context) error {
	c.Kill()
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		if err := c.Launch(ctx); err != nil {
			return err
		}
		err := Until(ctx, func() bool { return c.Ready() || !c.Running() })
		if c.Ready() {
			return nil
		}
		c.Kill()
		// Another process can take a port between our check and the collector's bind.
		if output := c.Log()[c.launchedAt:]; err != nil || !strings.Contains(output, "bind: ") {
			return fmt.Errorf("the collector did not start: %w\n%s", cmp.Or(err, errors.New(c.process.ProcessState.String())), output)
		}
	}
}

// Ready reports whether the latest process has finished starting.
func (c *Collector) Ready() bool { return strings.Contains(c.Log()[c.launchedAt:], readyLine) }

// Launch starts the process of a collector that is not running, and does not wait for it.
func (c *Collector) Launch(ctx context.Context) error {
	c.launchedAt = len(c.Log())
	for _, addr := range []*string{&c.GRPCAddr, &c.HTTPAddr, &c.metricsAddr, &c.healthAddr} {
		var err error
		if *addr, err = FreeAddr(ctx); err != nil {
			return err
		}
	}
	var args []string
	if c.options.ConfigFile != "" {
		args = append(args, "--config=file:"+c.options.ConfigFile)
	}
	for i, config := range []string{c.options.Config, c.overlay()} {
		path := filepath.Join(c.options.Dir, fmt.Sprintf("collector-%d.yaml", i))
		if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
			return err
		}
		args = append(args, "--config=file:"+path)
	}

	command := slices.Concat(c.options.Wrapper, []string{c.options.Binary}, args, c.options.Args)
	process := exec.CommandContext(context.WithoutCancel(ctx), command[0], command[1:]...)
	process.Dir, process.Env = c.options.Dir, Env(c.options.Dir, c.options.Env...)
	if c.options.WholeEnv {
		process.Env = c.options.Env
	}
	process.Env = slices.Concat(process.Env, c.variables())
	process.Stdout, process.Stderr = &c.log, &c.log
	dieWithParent(process)
	if err := process.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	c.process, c.exited = process, exited
	go func() {
		_ = process.Wait() // Stop reads the outcome from ProcessState.
		close(exited)
	}()
	return nil
}

// Running reports whether the process is alive.
func (c *Collector) Running() bool {
	select {
	case <-c.exited:
		return false
	default:
		return c.process != nil
	}
}

// PID is that of the latest process.
func (c *Collector) PID() int { return c.process.Process.Pid }

// Stop shuts the collector down in good order, and fails if it has to be killed
// or exits with an error. Windows has no such signal, so there it is Kill.
func (c *Collector) Stop() error {
	if runtime.GOOS == "windows" {
		c.Kill()
		return nil
	}
	_ = c.process.Process.Signal(syscall.SIGTERM) // Fails only if it has exited.
	select {
	case <-c.exited:
	case <-time.After(stopTimeout):
		c.Kill()
		return fmt.Errorf("the collector was still running %s after SIGTERM", stopTimeout)
	}
	if state := c.process.ProcessState; !state.Success() {
		return fmt.Errorf("the collector ended with %s", state)
	}
	return nil
}

// Kill ends the process at once, if it is running, and waits for it to go.
func (c *Collector) Kill() {
	if c.Running() {
		_ = c.process.Process.Kill() // Fails only if it has just exited.
		<-c.exited
	}
}
