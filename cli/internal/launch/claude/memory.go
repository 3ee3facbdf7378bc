package claude

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
	"github.com/dbxauth/dbxauth/internal/securehttp"
	"github.com/dbxauth/dbxauth/internal/textfile"
)

const (
	// askAfter is how long an answer is used before the workspace is asked again.
	askAfter = 24 * time.Hour
	// retryAfter is how long an old answer serves on after that has failed.
	retryAfter = time.Hour
	// askWait is the most that asking adds to a launch.
	askWait = 5 * time.Second
)

var errNoClaude = errors.New("it names no Claude model")

// memory keeps one answer about a workspace's models on disk.
type memory struct{ path string }

type remembered struct {
	Names []string  `json:"names"`
	Until time.Time `json:"until"`
}

// newMemory takes everything that the answer depends on as its key.
func newMemory(dir string, key ...string) memory {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", key))
	return memory{filepath.Join(dir, fmt.Sprintf("%x.json", sum[:12]))}
}

// read takes a damaged file for an empty one.
func (m memory) read() (r remembered) {
	text, err := textfile.Read(m.path, securehttp.MaxBody)
	if err != nil || json.Unmarshal([]byte(text), &r) != nil || len(Newest(r.Names)) == 0 {
		return remembered{}
	}
	return r
}

// write does what it can: without the file, the next launch asks again.
func (m memory) write(names []string, keep time.Duration) {
	content, _ := json.Marshal(remembered{names, time.Now().Add(keep)})
	if os.MkdirAll(filepath.Dir(m.path), 0o700) == nil && userfile.Write(m.path, content) == nil {
		prune(filepath.Dir(m.path))
	}
}

// recall returns the remembered names, and asks first if they are old. It fails
// only if it has none to give.
func (m memory) recall(ctx context.Context, ask func(context.Context) ([]string, error)) ([]string, error) {
	old := m.read()
	if left := time.Until(old.Until); left > 0 && left <= askAfter {
		return old.Names, nil
	}
	ctx, cancel := context.WithTimeout(ctx, askWait)
	defer cancel()
	names, err := ask(ctx)
	switch {
	case err == nil && len(Newest(names)) == 0:
		_ = os.Remove(m.path) // What it holds is gone from the workspace.
		return nil, errNoClaude
	case err == nil:
		m.write(names, askAfter)
		return names, nil
	case len(old.Names) > 0:
		m.write(old.Names, retryAfter)
		return old.Names, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return nil, fmt.Errorf("no answer in %s", askWait)
	}
	return nil, err
}
