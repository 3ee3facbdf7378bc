//go:build unix

package launch

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
	"github.com/dbxauth/dbxauth/sandbox/internal/standin/kit"
)

const (
	releasePath  = "acme/dbxauth/releases/download/v0.7.0/"
	checksumFile = releasePath + "checksums.txt"
	macArchive   = releasePath + "dbxauth_0.7.0_darwin_arm64.tar.gz"
)

// release is the files of v0.7.0, whose dbxauth hands over to the built one.
func (w *world) release() fstest.MapFS {
	w.t.Helper()
	files := fstest.MapFS{checksumFile: {}}
	for name, program := range map[string]string{
		"dbxauth_0.7.0_linux_amd64": "dbxauth", "dbxauth_0.7.0_darwin_arm64": "dbxauth", "dbxauth_0.7.0_windows_amd64": "dbxauth.exe",
	} {
		content := fstest.MapFS{name + "/" + program: {Mode: 0o755, Data: fmt.Appendf(nil, "#!/bin/sh\nexec '%s' \"$@\"\n", w.binary)}}
		var archive bytes.Buffer
		if program == "dbxauth.exe" {
			name += ".zip"
			zipped := zip.NewWriter(&archive)
			require.NoError(w.t, zipped.AddFS(content))
			require.NoError(w.t, zipped.Close())
		} else {
			name += ".tar.gz"
			compressed := gzip.NewWriter(&archive)
			tarball := tar.NewWriter(compressed)
			require.NoError(w.t, tarball.AddFS(content))
			require.NoError(w.t, tarball.Close())
			require.NoError(w.t, compressed.Close())
		}
		files[releasePath+name] = &fstest.MapFile{Data: archive.Bytes()}
		files[checksumFile].Data = fmt.Appendf(files[checksumFile].Data, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
	}
	return files
}

// bareRunner has neither dbxauth nor Go, and a GitHub that serves these files.
func bareRunner(t *testing.T, files fstest.MapFS, system, arch string, tools ...string) runner {
	t.Helper()
	github := kit.Serve(nil, http.FileServerFS(files))
	t.Cleanup(github.Close)
	return runner{
		path: toolsOnly(t, append(tools, "bash", "sh", "curl", "tar", "gzip", "mkdir", "awk", "sed", "cut", "tr", "od")...),
		ref:  "v0.7.0",
		env:  []string{"GITHUB_SERVER_URL=" + github.URL, "RUNNER_OS=" + system, "RUNNER_ARCH=" + arch},
	}
}

func macRunner(t *testing.T, files fstest.MapFS) runner {
	t.Helper()
	return bareRunner(t, files, "macOS", "ARM64", "shasum")
}

func TestActionTakesTheReleaseOfItsTag(t *testing.T) {
	t.Parallel()
	for _, on := range []struct{ system, arch, hasher, folder string }{
		{"Linux", "X64", "sha256sum", "dbxauth_0.7.0_linux_amd64"},
		{"macOS", "ARM64", "shasum", "dbxauth_0.7.0_darwin_arm64"},
	} {
		t.Run(on.system, func(t *testing.T) {
			w := newWorld(t, databricks.Options{})
			got := bareRunner(t, w.release(), on.system, on.arch, on.hasher).run(w, w.inputs())
			require.Zero(t, got.code, got.log)
			assert.Equal(t, []string{"token=" + w.db.Issued()[0].AccessToken}, got.outputs)
			require.Len(t, got.path, 1)
			assert.Equal(t, on.folder, filepath.Base(got.path[0]))
			assert.Empty(t, got.goVersion)
		})
	}
}

func TestActionUnpacksTheWindowsRelease(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	r := bareRunner(t, w.release(), "Windows", "X64", "sha256sum", "unzip")
	r.env = append(r.env, "RUNNER_TEMP="+filepath.Join(t.TempDir(), `D:\a\_temp`))
	// Only Windows would run dbxauth.exe, so no host ends the action before that.
	got := r.run(w, nil)
	assert.Contains(t, got.log, "The input host is empty")
	require.Len(t, got.path, 1, got.log)
	assert.FileExists(t, filepath.Join(got.path[0], "dbxauth.exe"))
}

func TestActionTakesTheVersionThatItIsGiven(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	r, with := macRunner(t, w.release()), w.inputs()
	r.ref, r.path = "main", filepath.Dir(w.binary)+":"+r.path
	for version, says := range map[string]string{
		"v0.7.0": "Installed dbxauth v0.7.0", "0.7.0": "Installed dbxauth v0.7.0",
		"v0.8.0": "check that the release exists", "latest": "must name a release", "v0.7.0/../x": "must name a release",
	} {
		with["version"] = version
		got := r.run(w, with)
		assert.Contains(t, got.log, says)
		assert.Equal(t, strings.HasPrefix(says, "Installed"), got.code == 0, got.log)
	}
}

func TestActionRejectsAnArchiveThatFailsItsChecksum(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	for name, spoil := range map[string]func(fstest.MapFS){
		"changed":  func(files fstest.MapFS) { files[macArchive].Data[4]++ }, // gzip's timestamp, so it still unpacks.
		"cut off":  func(files fstest.MapFS) { files[macArchive].Data = nil },
		"unlisted": func(files fstest.MapFS) { files[checksumFile].Data = []byte("<html>") },
	} {
		files := w.release()
		spoil(files)
		got := macRunner(t, files).run(w, w.inputs())
		assert.Equal(t, 1, got.code, name)
		assert.Contains(t, got.log, "does not match the release's checksums.txt", name)
		assert.Empty(t, slices.Concat(got.env, got.outputs, got.path), name)
		assert.Empty(t, got.goVersion, name)
	}
	assert.Empty(t, w.db.Exchanges())
}

func TestActionSetsGoUpOnlyWithNoReleaseAndNoGo(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	// With no host, the action ends before it builds.
	asked := func(r runner) string {
		got := r.run(w, nil)
		assert.Contains(t, got.log, "built from the action's source")
		assert.Empty(t, got.path)
		return got.goVersion
	}
	branch, unverifiable := macRunner(t, w.release()), w.release()
	branch.ref = "main"
	delete(unverifiable, checksumFile)
	for _, r := range []runner{branch, macRunner(t, unverifiable), bareRunner(t, w.release(), "Linux", "ARM")} {
		assert.Regexp(t, `^1\.\d+$`, asked(r))
	}
	assert.Empty(t, asked(bareRunner(t, nil, "Linux", "X64", "go")))
}

func TestActionBuildsFromSourceWithNoRelease(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	r := macRunner(t, nil)
	for _, name := range []string{"GOCACHE", "GOMODCACHE"} {
		value, err := exec.CommandContext(t.Context(), "go", "env", name).Output()
		require.NoError(t, err)
		r.env = append(r.env, name+"="+strings.TrimSpace(string(value)))
	}
	r.env = append(r.env, "GOPROXY=off", "GOOS=plan9")
	got := r.run(w, w.inputs())
	require.Zero(t, got.code, got.log)
	assert.NotEmpty(t, got.goVersion)
	assert.Equal(t, []string{"token=" + w.db.Issued()[0].AccessToken}, got.outputs)
	require.Len(t, got.path, 1)
	assert.FileExists(t, filepath.Join(got.path[0], "dbxauth"))
}
