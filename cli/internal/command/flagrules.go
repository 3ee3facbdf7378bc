package command

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dbxauth/dbxauth/internal/pasted"
	"github.com/dbxauth/dbxauth/internal/safetext"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

// applyFlagRules gives every command the same rules for its input: quotes around
// a value are removed, a flag with no effect is named, and so is a pipe that is
// being waited for.
func applyFlagRules(cmd *cobra.Command, app *App) {
	unquoteFlags(cmd, app)
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			textfile.AnnounceWaits(func(notice string) { app.Warnf("%s", notice) })
			warnOfIdleFlags(cmd, app)
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		applyFlagRules(sub, app)
	}
}

var (
	// verbatimFlags take prose or a claim's value, in which a quote may be meant.
	verbatimFlags = []string{"description", "subject"}
	// sqlNameFlags take names that are often copied from SQL.
	sqlNameFlags = []string{"catalog", "schema", "prefix", "grant-to"}
)

type unquotedValue struct {
	pflag.Value
	name string
	app  *App
}

func (v unquotedValue) Set(text string) error {
	bare := pasted.Value(text)
	// A name may really have backticks, so the reading is not silent.
	if strings.HasPrefix(strings.TrimSpace(text), "`") && bare != strings.TrimSpace(text) && slices.Contains(sqlNameFlags, v.name) {
		v.app.Warnf("the backticks in --%s are dropped, so the name is %q: leave them out, since every name is quoted for you", v.name, safetext.Excerpt(bare))
	}
	return v.Value.Set(bare)
}

func unquoteFlags(cmd *cobra.Command, app *App) {
	wrap := func(flag *pflag.Flag) {
		switch flag.Value.(type) {
		case unquotedValue, *fileValue:
			return
		}
		if flag.NoOptDefVal != "" || slices.Contains(verbatimFlags, flag.Name) {
			return
		}
		flag.Value = unquotedValue{flag.Value, flag.Name, app}
		if flag.DefValue == "[]" {
			flag.DefValue = "" // Help knows an empty list only by its own type.
		}
	}
	cmd.PersistentFlags().VisitAll(wrap)
	cmd.Flags().VisitAll(wrap)
}
