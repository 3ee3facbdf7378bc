// Command losstable runs the drills on databricksauth and on contrib's
// oauth2client, and prints how many batches each loses, as a Markdown table.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/dbxauth/dbxauth/sandbox/internal/drill"
	"github.com/dbxauth/dbxauth/sandbox/internal/rig"
)

func main() {
	only := flag.String("only", "", "run only the drills whose name contains this")
	flag.Parse()
	if err := run(*only); err != nil {
		fmt.Fprintln(os.Stderr, "losstable:", err)
		os.Exit(1)
	}
}

func run(only string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	binary, err := rig.PeersBinary()
	if err != nil {
		return err
	}
	drills := slices.DeleteFunc(drill.All(), func(d drill.Drill) bool { return d.Loses() || !strings.Contains(d.Name, only) })
	if len(drills) == 0 {
		return fmt.Errorf("no drill has %q in its name", only)
	}
	ours, err := measure(ctx, drills, drill.DatabricksAuth, binary)
	if err != nil {
		return err
	}
	theirs, err := measure(ctx, drills, drill.OAuth2Client, binary)
	if err != nil {
		return err
	}

	fmt.Printf("| Fault | Route | Batches lost: %s | Batches lost: %s |\n|---|---|---|---|\n", drill.DatabricksAuth.Name, drill.OAuth2Client.Name)
	for i, d := range drills {
		fmt.Printf("| %s | %s | %s | %s |\n", d.Name, d.Route, ours[i], theirs[i])
	}
	return nil
}

// measure returns a contender's column of the table.
func measure(ctx context.Context, drills []drill.Drill, contender drill.Contender, binary string) ([]string, error) {
	fmt.Fprintf(os.Stderr, "Running %d drills on %s\n", len(drills), contender.Name)
	options := drill.Options{Contender: contender, Binary: binary, Pace: 50 * time.Millisecond, Patience: 40 * time.Second, MinBatches: 240}
	cells, failures := make([]string, len(drills)), make([]error, len(drills))
	drill.Each(drills, func(i int, d drill.Drill) {
		if !contender.Faces(d) {
			cells[i] = "not run: needs federation"
			return
		}
		result, err := d.Run(ctx, options)
		if err != nil {
			failures[i] = fmt.Errorf("%s, %s, %s: %w", contender.Name, d.Name, d.Route, err)
		}
		cells[i] = fmt.Sprintf("%d of %d", result.Lost, result.Sent)
	})
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return cells, errors.Join(failures...)
}
