package claude

import (
	"slices"
	"strings"

	"github.com/dbxauth/dbxauth/internal/databricks"
)

const customHeaders = "ANTHROPIC_CUSTOM_HEADERS"

// ownHeaders are the lines that the gateway needs.
func (s session) ownHeaders() []string {
	lines := []string{"x-databricks-use-coding-agent-mode: true"}
	if s.workspaceID != "" {
		lines = append(lines, databricks.WorkspaceIDHeader+": "+s.workspaceID)
	}
	if s.gateway.ProviderService != "" {
		lines = append(lines, ProviderServiceHeader+": "+s.gateway.ProviderService)
	}
	return lines
}

// headers merges the gateway's headers with the user's from every source, of which
// Claude Code would keep only one. The highest source decides a header that several
// set, and none may set a rival credential.
func (s session) headers() []string {
	sources := []string{strings.Join(s.ownHeaders(), "\n"), s.caller.env.text(customHeaders)}
	for _, v := range slices.Backward(s.ambient.applied) {
		if v.name == customHeaders {
			sources = append(sources, v.value)
		}
	}
	var lines []string
	decidedBy := map[string]int{"": -1, "authorization": -1, "x-api-key": -1}
	for rank, source := range sources {
		for line := range strings.Lines(source) {
			if by, decided := decidedBy[headerName(line)]; !decided || by == rank {
				decidedBy[headerName(line)] = rank
				lines = append(lines, strings.TrimSpace(line))
			}
		}
	}
	return lines
}

// usesProviderService also counts a header of the user's own.
func (s session) usesProviderService() bool {
	return slices.ContainsFunc(s.headers(), func(line string) bool { return strings.EqualFold(headerName(line), ProviderServiceHeader) })
}

func headerName(line string) string {
	name, _, _ := strings.Cut(line, ":")
	return strings.ToLower(strings.TrimSpace(name))
}
