package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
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
	given, variables := flags.layer(), variableLayer()
	envToken := Secret(variables[keyToken].text)

	named := take(keyConfig, given, variables)
	path, file, err := loadFile(named)
	if err != nil {
		return nil, err
	}
	if named.text != "" {
		flags.Config = path
	}
	profile, fromProfile, err := loadProfile(take(keyProfile, given, variables), given, variables, file)
	if err != nil {
		return nil, err
	}
	if err := settleToken(given, variables, file, fromProfile); err != nil {
		return nil, err
	}
	cfg, err := merge(given, variables, file, fromProfile)
	if err != nil {
		return nil, err
	}
	cfg.File, cfg.EnvToken, cfg.Profile, cfg.flags = path, envToken, profile, flags
	return cfg, nil
}

// settleToken leaves either a ready token or an identity to exchange. The token
// of a variable or a profile is often there for other tools, so it yields to
// any identity. The file's yields only to those that outrank the file.
func settleToken(given, variables, file, profile layer) error {
	if file.has(keyToken) {
		if file.namesIdentity() {
			return tokenConflict(file)
		}
		profile.dropIdentity()
	}
	if layers := []layer{given, variables, file, profile}; slices.ContainsFunc(layers, layer.namesIdentity) {
		take(keyToken, layers...)
	}
	return nil
}

func tokenConflict(file layer) error {
	return fmt.Errorf("%s: token is used as it is, so it excludes sp_client_id, provider and a provider's block: remove one side",
		file[keyToken].origin)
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
			if v.text = userfile.Expand(v.text); !filepath.IsAbs(v.text) {
				v.text = filepath.Join(filepath.Dir(file), v.text)
			}
			l[key] = v
		}
	}
}
