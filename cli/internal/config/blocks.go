package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// reportIgnoredBlocks names each key in the block of another provider than the
// chosen one. It warns only if one file says both, since a flag or a variable
// may overrule a file on purpose.
func (c *Config) reportIgnoredBlocks(file layer) {
	blocks := c.Identity.IgnoredBlocks()
	if len(blocks) == 0 {
		return
	}
	provider := c.settings[keyProvider]
	for _, key := range slices.Sorted(maps.Keys(c.settings)) {
		switch block, _, _ := strings.Cut(key, "."); {
		case !slices.Contains(blocks, block):
		case file.has(key) && file[keyProvider].origin == provider.origin:
			c.remarks.warnings = append(c.remarks.warnings,
				fmt.Sprintf("%s has no effect beside provider %s (%s): remove it, or change the provider", key, provider.text, c.Origin(key)))
		case !slices.Contains(ignoredBy[provider.text], key):
			c.remarks.unused = append(c.remarks.unused, c.settings[key].unused(key, "the credential is "+provider.text))
		}
	}
}
