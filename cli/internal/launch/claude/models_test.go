package claude

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNewestComparesByNumber(t *testing.T) {
	// Each list runs from the oldest to the newest.
	for family, names := range map[string][]string{
		"opus": {
			"claude-3-opus-20240229", "claude-opus-4-20250514", "claude-opus-4-1-20250805", "claude-opus-4.5", "system.ai.claude-opus-4-8",
			"system.ai.claude-opus-4-10", "claude-opus-5", "claude-opus-10",
		},
		"sonnet": {
			"databricks-claude-3-7-sonnet", "claude-sonnet-4-2025-05-14", "claude-sonnet-4-5-preview", "claude-sonnet-4-5-20250101",
			"claude-sonnet-4-5-2025-09-29", "claude-sonnet-4-5",
		},
		"haiku": {"claude-3-haiku", "claude-3-5-haiku-20241022", "Claude-Haiku-4-5"},
		"fable": {"claude-fable-5", "claude-fable-5-1"},
	} {
		for i, newest := range names {
			listed := append(slices.Clone(names[:i+1]), "gpt-5", "team-claude", "claude-"+family, "my-"+family+"-99")
			assert.Equal(t, Models{family: newest}, Newest(listed))
			slices.Reverse(listed)
			assert.Equal(t, Models{family: newest}, Newest(listed))
		}
	}
}

func TestAReleaseKnowsAnthropicsName(t *testing.T) {
	for name, want := range map[string]string{
		"models/system.ai.claude-haiku-4-5": "claude-haiku-4-5",
		"claude-haiku-4-5-20251001":         "claude-haiku-4-5",
		"databricks-claude-opus-4.8[1m]":    "claude-opus-4-8",
		"claude-3-5-haiku-latest":           "claude-3-5-haiku",
	} {
		got, ok := parseRelease(name)
		assert.True(t, ok)
		assert.Equal(t, want, got.id)
	}
}
