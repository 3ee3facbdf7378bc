package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/lazyregexp"
	"github.com/dbxauth/dbxauth/internal/pasted"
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
	path, file, err := s.loadFile(named)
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
	cfg.reportIgnoredBlocks(s.file)
	return cfg, nil
}

// Path returns the absolute path of the config file that flags and the
// environment choose. The file need not exist.
func Path(flags Flags) (string, error) {
	path, _, err := filePath(first(keyConfig, flags.layer(), variableLayer()).text)
	return path, usage(err)
}

// defaultNames are looked for in the config folder, in this order.
var defaultNames = []string{"config.yaml", "config.yml", "config.json"}

// filePath also lists the default files that path outranks.
func filePath(named string) (path string, others []string, err error) {
	if named != "" {
		path, err = filepath.Abs(pasted.Path(named))
		return path, nil, err
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", nil, fmt.Errorf("there is no config folder (%w): name a file with --config", err)
	}
	var found []string
	for _, name := range defaultNames {
		path := filepath.Join(dir, "dbxauth", name)
		if _, err := os.Lstat(path); err == nil {
			found = append(found, path)
		}
	}
	if len(found) == 0 {
		return filepath.Join(dir, "dbxauth", defaultNames[0]), nil, nil
	}
	return found[0], found[1:], nil
}

func (s *stack) loadFile(named value) (path string, settings layer, err error) {
	var text string
	path, others, err := filePath(named.text)
	if err == nil {
		text, err = textfile.ReadLenient(path, maxFileSize)
	}
	for _, other := range others {
		s.warnings = append(s.warnings, fmt.Sprintf("%s is ignored, since %s comes first: keep one of them", other, filepath.Base(path)))
	}
	switch {
	case named.text == "" && (path == "" || outOfReach(path)):
		s.warnOfBrokenLink(path)
		s.warnOfMisnamedFiles(path)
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

// warnOfBrokenLink names a default file that is out of reach although it was meant to exist.
func (s *stack) warnOfBrokenLink(path string) {
	if target, err := os.Readlink(path); err == nil {
		s.warnings = append(s.warnings, fmt.Sprintf("%s is ignored, since it links to %s, which is out of reach: fix the link, or remove it", path, target))
	}
}

// misnamed matches what an editor or a guess makes of the config file's name, and no backup's.
var misnamed = lazyregexp.New(`(?i)^\.?(config|dbxauth|settings)(\.(ya?ml|json[c5]?|toml|ini|conf|cfg))*(\.txt)?$`)

// warnOfMisnamedFiles names the files that were likely meant to be the absent one at path.
func (s *stack) warnOfMisnamedFiles(path string) {
	dir, name := filepath.Split(path)
	entries, _ := os.ReadDir(dir) // Most people have no such folder.
	for _, entry := range entries {
		if !slices.Contains(defaultNames, entry.Name()) && misnamed().MatchString(entry.Name()) {
			s.warnings = append(s.warnings, fmt.Sprintf("%s is not read: rename it to %s, and write it as YAML or JSON", dir+entry.Name(), name))
		}
	}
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
	if path = pasted.Path(path); filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(file), path)
}
