package config

import (
	"encoding/binary"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dbxauth/dbxauth/cli/internal/ui/exit"
	"github.com/dbxauth/dbxauth/internal/pasted"
)

// parser reads one kind of file, and returns all that it found there.
type parser struct {
	fixture string
	read    func(path string) ([]Config, []string, error)
}

func parsers(t *testing.T) []parser {
	t.Helper()
	t.Setenv("CLIENT", "id")
	load := func(flags Flags) ([]Config, []string, error) {
		cfg, err := Load(flags)
		if err != nil {
			return nil, nil, err
		}
		return []Config{keysOf(cfg)}, nil, nil
	}
	file := func(path string) ([]Config, []string, error) { return load(Flags{Config: path}) }
	return []parser{
		{"config.yaml", file},
		{"flat.json", file},
		{"databrickscfg", func(path string) ([]Config, []string, error) {
			t.Setenv("DATABRICKS_CONFIG_FILE", path)
			return load(Flags{Profile: "ci"})
		}},
		{"collector.yaml", func(path string) (configs []Config, exports []string, err error) {
			collector, err := LoadCollector(path)
			if err != nil {
				return nil, nil, err
			}
			for _, e := range collector.Extensions {
				configs = append(configs, keysOf(e.Config))
			}
			for _, e := range collector.Root.Get("exporters").Children() {
				exports = append(exports, e.Get("endpoint").Text())
			}
			return configs, exports, nil
		}},
	}
}

// resave changes what editors, shells and Windows change.
func resave(t *rapid.T, text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.TrimRight(line, "\r\n")+rapid.SampledFrom([]string{"", " ", "\t", "\n", "\n  "}).Draw(t, "tail"))
	}
	text = strings.ReplaceAll(strings.Join(lines, "\n"), "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"))
	text = rapid.SampledFrom([]string{"", "\uFEFF"}).Draw(t, "mark") + text
	order := rapid.SampledFrom([]binary.ByteOrder{nil, binary.LittleEndian, binary.BigEndian}).Draw(t, "UTF-16")
	if order == nil {
		return text
	}
	data, err := binary.Append(nil, order, utf16.Encode([]rune(text)))
	require.NoError(t, err)
	return string(data)
}

func TestAFileReadsTheSameHoweverItIsSaved(t *testing.T) {
	home := isolate(t)
	for _, p := range parsers(t) {
		clean := fixture(t, p.fixture)
		wantConfigs, wantExports, err := p.read(save(t, home, p.fixture, clean))
		require.NoError(t, err)
		rapid.Check(t, func(t *rapid.T) {
			configs, exports, err := p.read(save(t, home, p.fixture, resave(t, clean)))
			require.NoError(t, err)
			require.Equal(t, wantConfigs, configs)
			require.Equal(t, wantExports, exports)
		})
	}
}

func TestAMangledFileIsReadOrRefusedCleanly(t *testing.T) {
	home := isolate(t)
	junk := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{
		"\n", "\n  ", ": ", "- ", "[", "]", "{", "}", `"`, "&a ", "*a", "*exporter", "<<: ", "? ", "~", "!!binary ", "---\n", "${", "\x1b[2J", `"\e[2J"`,
	}))
	for _, p := range parsers(t) {
		clean := fixture(t, p.fixture)
		rapid.Check(t, func(t *rapid.T) {
			text := clean
			for range rapid.IntRange(1, 3).Draw(t, "edits") {
				from := rapid.IntRange(0, len(text)).Draw(t, "from")
				to := min(from+rapid.IntRange(0, 30).Draw(t, "cut"), len(text))
				text = text[:from] + junk.Draw(t, "junk") + text[to:]
			}
			if _, _, err := p.read(save(t, home, p.fixture, text)); err != nil {
				require.Equal(t, exit.Usage, exit.CodeOf(err))
				require.NotContains(t, err.Error(), "\x1b")
			}
		})
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	home := isolate(t)
	text := rapid.OneOf(
		rapid.StringOf(rapid.RuneFrom(nil, unicode.L, unicode.N, unicode.P, unicode.S)),
		rapid.SampledFrom([]string{"0123", "1e5", "0x1F", "null", "~", "no", "2026-01-02", "a: b # c", "*a", "<<", `C:\new`, "${env:A}", "{}", "a\u2028b"}),
	)
	rapid.Check(t, func(t *rapid.T) {
		want := [...]string{text.Draw(t, "id"), text.Draw(t, "audience"), text.Draw(t, "model")}
		path := filepath.Join(home, rapid.SampledFrom([]string{"c.yaml", "c.json"}).Draw(t, "name"))
		if err := Write(path, map[string]string{"sp_client_id": want[0], "audience": want[1], "claude.model": want[2]}); err != nil {
			require.ErrorContains(t, err, "cannot be written")
			return
		}
		cfg, err := Load(Flags{Config: path})
		require.NoError(t, err)
		require.Equal(t, [...]string{pasted.Value(want[0]), pasted.Value(want[1]), pasted.Value(want[2])}, [...]string{cfg.ClientID, cfg.Audience, cfg.Claude.Model})
	})
}

func TestAKeyWithOneSlipSuggestsItself(t *testing.T) {
	keys := fileKeys()
	rapid.Check(t, func(t *rapid.T) {
		key := rapid.SampledFrom(slices.Sorted(maps.Keys(keys))).Draw(t, "key")
		at := rapid.IntRange(0, len(key)-1).Draw(t, "at")
		slip := rapid.SampledFrom([]string{"", "q", "q" + key[at:at+1], strings.ToUpper(key[at : at+1])}).Draw(t, "slip")
		require.Equal(t, key, keys.nearest(key[:at]+slip+key[at+1:]))
	})
}
