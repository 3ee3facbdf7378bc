package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const maxFileSize = 1 << 20

// Load reads and checks the configuration. Its errors have the code [exit.Usage].
func Load(flags Flags) (*Config, error) {
	cfg, err := load(flags)
	if err != nil {
		return nil, usage(err)
	}
	return cfg, nil
}

func usage(err error) error { return exit.With(exit.Usage, err) }

func load(flags Flags) (*Config, error) {
	s := &stack{given: flags.layer(), variables: variableLayer(), profile: layer{}}
	s.profileByFlag = s.given.has(keyProfile)
	envToken := Secret(s.variables[keyToken].text)

	named := take(keyConfig, s.given, s.variables)
	path, file, err := loadFile(named)
	if err != nil {
		return nil, err
	}
	if s.file = file; named.text != "" {
		flags.Config = path
	}
	s.variables.dropNoWorkspace()
	s.file.dropNoWorkspace()
	profile, err := s.loadProfile(take(keyProfile, s.given, s.variables))
	if err == nil {
		err = s.settle()
	}
	if err != nil {
		return nil, err
	}
	cfg, err := merge(s.all()...)
	if err != nil {
		return nil, err
	}
	cfg.File, cfg.EnvToken, cfg.Profile = path, envToken, profile
	cfg.flags, cfg.remarks, cfg.ambient = flags, s.remarks, true
	return cfg, nil
}

// Path returns the absolute path of the config file that flags and the
// environment choose. The file need not exist.
func Path(flags Flags) (string, error) {
	path, err := filePath(first(keyConfig, flags.layer(), variableLayer()).text)
	return path, usage(err)
}

func filePath(named string) (string, error) {
	if named != "" {
		return filepath.Abs(userfile.Expand(named))
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("there is no config folder (%w): name a file with --config", err)
	}
	return filepath.Join(dir, "dbxauth", "config.yaml"), nil
}

func loadFile(named value) (path string, settings layer, err error) {
	var text string
	if path, err = filePath(named.text); err == nil {
		text, err = textfile.Read(path, maxFileSize)
	}
	switch {
	case named.text == "" && (path == "" || outOfReach(path)):
		return "", layer{}, nil
	case errors.Is(err, fs.ErrNotExist):
		return "", nil, fmt.Errorf("%s: %s does not exist: correct the path, or write the file with `dbxauth init`", named.origin, path)
	case err != nil:
		return "", nil, fmt.Errorf("cannot read the config file: %w", err)
	}
	settings, err = parseFile(path, text)
	return path, settings, err
}

// outOfReach reports whether a default file is absent, or in a home folder that
// this user cannot enter, as in many containers.
func outOfReach(path string) bool {
	_, err := os.Stat(path) //nolint:gosec // The user names the file.
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.ENOTDIR)
}

// anchorPaths makes file names relative to the file that holds them, because a
// helper runs in whatever folder its caller is in.
func (l layer) anchorPaths(file string) {
	for _, key := range pathKeys {
		if v, ok := l[key]; ok {
			v.text = anchor(v.text, file)
			l[key] = v
		}
	}
	// A bare name is looked up on PATH.
	if argv := l[keyArgv].list; len(argv) > 0 && filepath.Base(argv[0]) != argv[0] {
		argv[0] = anchor(argv[0], file)
	}
}

func anchor(path, file string) string {
	if path = userfile.Expand(path); filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(file), path)
}
