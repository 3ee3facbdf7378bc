//go:build release

package release_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/platform"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
	"github.com/dbxauth/dbxauth/sandbox/internal/stage"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

// published is a tagged clone, which Go takes for the public repository.
type published struct {
	clone   shell
	version string
	// goEnv makes the go command fetch this project from the clone.
	goEnv []string
}

func cloneOf(t *testing.T, repository string, flags ...string) shell {
	t.Helper()
	s := newShell(t, t.TempDir())
	s.run(t, "git", append(append([]string{"clone", "--quiet"}, flags...), "file://"+repository, ".")...)
	return s
}

func publish(t *testing.T) published {
	t.Helper()
	clone := cloneOf(t, root(t), "--no-tags")
	version, _, _ := strings.Cut(clone.run(t, versionScript), "+")
	clone.run(t, releaseScript, version)

	// These tags are not the real ones, so they must stay out of the user's module
	// cache. The private cache is filled from that one, and then from the proxy.
	setting := func(name string) string { return clone.run(t, "go", "env", name) }
	return published{clone, version, []string{
		"GOMODCACHE=" + t.TempDir(),
		"GOPROXY=file://" + setting("GOMODCACHE") + "/cache/download," + setting("GOPROXY"),
		"GOPRIVATE=" + repositoryPath, "GONOPROXY=" + repositoryPath,
		"GONOSUMDB=" + repositoryPath + "," + setting("GONOSUMDB"),
		"GOWORK=off", "CGO_ENABLED=0", "GOFLAGS=-trimpath -modcacherw -buildvcs=false",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + clone.dir + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + repositoryPath,
	}}
}

// user is an empty folder of someone who has no checkout.
func (p published) user(t *testing.T) shell {
	t.Helper()
	return newShell(t, t.TempDir()).with(p.goEnv...)
}

func TestTheReleaseWorksOutsideTheCheckout(t *testing.T) {
	p := publish(t)
	t.Run("go install", p.goInstall)
	t.Run("library", p.library)
	t.Run("ocb", p.ocb)
	t.Run("make install", p.makeInstall)
	t.Run("archive", p.archive)
}

func (p published) goInstall(t *testing.T) {
	s := p.user(t)
	s.with("GOBIN="+s.dir).run(t, "go", "install", repositoryPath+"/cli/cmd/dbxauth@"+p.version)
	p.checkCLI(t, s.dir)
}

func (p published) library(t *testing.T) {
	s := p.user(t)
	s.write(t, "main.go", read(t, "testdata/consumer/main.go"), 0o600)
	s.run(t, "go", "mod", "init", "example.com/consumer")
	s.run(t, "go", "get", repositoryPath+"/exchange@"+p.version, repositoryPath+"/providers/github@"+p.version)
	s.run(t, "go", "mod", "tidy")
	s.run(t, "go", "build", ".")
	getsAToken(t, filepath.Join(s.dir, "consumer"))

	const heavy = `(?i)aws|azure|grpc|opentelemetry|cloud\.google`
	packages := s.run(t, "go", "list", "-deps", ".")
	assert.Contains(t, packages, repositoryPath+"/providers/github")
	assert.NotRegexp(t, heavy, packages)
	// x/oauth2 requires this module, for a package that we do not import.
	const unbuilt = "cloud.google.com/go/compute/metadata "
	assert.NotRegexp(t, heavy, strings.Replace(s.run(t, "go", "list", "-m", "all"), unbuilt, "", 1))
}

// ocb builds upstream's components, and extensions of ours with no replace.
func (p published) ocb(t *testing.T) {
	p.clone.run(t, "make", "bin/ocb")
	shipped := read(t, p.clone.dir, "build/builder-config.yaml")
	line := func(component string) string {
		found := regexp.MustCompile(`  - gomod: \S+/` + component + ` \S+\n`).FindString(shipped)
		require.NotEmpty(t, found, component)
		return found
	}
	for _, extension := range []string{"databricksauthextension", "sigv4authextension"} {
		s := p.user(t)
		s.write(t, "manifest.yaml", "dist: {name: otelcol, output_path: out}\n"+
			"receivers:\n"+line("otlpreceiver")+"exporters:\n"+line("otlphttpexporter")+
			"extensions:\n"+line(extension)+line("healthcheckextension")+line("filestorageextension"), 0o600)
		s.run(t, filepath.Join(p.clone.dir, "bin/ocb"), "--config", "manifest.yaml")
		binary := filepath.Join(s.dir, "out/otelcol")
		assert.Contains(t, s.run(t, binary, "components"), repositoryPath+"/extension/"+extension+" "+p.version)
		if extension == "databricksauthextension" {
			landsRows(t, binary)
		}
	}
}

func (p published) makeInstall(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my programs")
	p.clone.with("GOBIN="+dir).run(t, "make", "install")
	p.checkCLI(t, dir)
	p.checkCollector(t, dir)
}

func (p published) archive(t *testing.T) {
	name := fmt.Sprintf("dbxauth_%s_%s_%s", p.version[1:], runtime.GOOS, runtime.GOARCH)
	const file = "dist/release/%s.tar.gz"
	// The same tag, built in another folder at another time, gives the same bytes.
	var checksums []string
	for _, s := range []shell{p.clone, cloneOf(t, p.clone.dir).with("TZ=Asia/Tokyo")} {
		s.run(t, "make", "release", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)
		checksums = append(checksums, read(t, s.dir, "dist/release/checksums.txt"))
	}
	want := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(t, p.clone.dir, fmt.Sprintf(file, name)))), name)
	assert.Equal(t, []string{want, want}, checksums)

	s := p.user(t)
	s.run(t, "tar", "-xzf", filepath.Join(p.clone.dir, fmt.Sprintf(file, name)))
	dir := filepath.Join(s.dir, name)
	p.checkCLI(t, dir)
	p.checkCollector(t, dir)
	for _, completion := range []string{"dbxauth.bash", "_dbxauth", "dbxauth.fish", "dbxauth.ps1"} {
		assert.Contains(t, read(t, dir, "completions", completion), "dbxauth")
	}
	assert.FileExists(t, filepath.Join(dir, "configs/collector-production-workspace.yaml"))
}

func (p published) checkCLI(t *testing.T, dir string) {
	t.Helper()
	binary := filepath.Join(dir, "dbxauth")
	assert.Contains(t, strings.Fields(shell{dir, rig.Env(dir)}.run(t, binary, "version")), p.version)
	getsAToken(t, binary, "token", "--output", "text")
}

func (p published) checkCollector(t *testing.T, dir string) {
	t.Helper()
	binary := filepath.Join(dir, "otelcol-databricks")
	assert.Contains(t, strings.Fields(shell{dir, rig.Env(dir)}.run(t, binary, "--version")), p.version[1:])
	landsRows(t, binary)
}

// getsAToken runs a program as a GitHub job, and uses the token that it prints.
func getsAToken(t *testing.T, program string, args ...string) {
	t.Helper()
	home := t.TempDir()
	job, err := platform.GitHub.Start(platform.Options{Dir: home})
	require.NoError(t, err)
	defer job.Close()
	workspace := databricks.Start(databricks.Options{})
	defer workspace.Close()
	setup := workspace.Provision(job.Issuer, job.Subject, job.Audience)
	token := shell{home, rig.Env(home, job.Env...)}.
		with("DATABRICKS_HOST="+workspace.URL, "DATABRICKS_SP_CLIENT_ID="+setup.ClientID, "DATABRICKS_TOKEN_AUDIENCE="+job.Audience).
		run(t, program, args...)

	batch := rig.NewBatch(databricks.Logs, 1)
	req, err := batch.Request(t.Context(), workspace.URL+databricks.WorkspaceIngestPath)
	require.NoError(t, err)
	req.Header.Set("Authorization", "Bearer "+token)
	req.Header.Set(databricks.WorkspaceTableHeader, setup.Tables.Logs)
	resp, err := workspace.Client().Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, http.StatusOK, resp.StatusCode)
}

// landsRows runs a collector as an ECS task.
func landsRows(t *testing.T, binary string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	task, err := stage.New(databricks.Options{})
	require.NoError(t, err)
	defer task.Close()
	pipelines := task.AllSignals(stage.WorkspaceHTTP)
	require.NoError(t, task.Start(ctx, stage.Plan{Auth: task.Federation(), Pipelines: pipelines, Process: rig.CollectorOptions{Binary: binary}}))
	for _, pipeline := range pipelines {
		require.NoError(t, task.Send(ctx, pipeline.Signal))
	}
	require.NoError(t, task.Settle(ctx))
	assert.Zero(t, task.Missing())
}
