package launch

import (
	"fmt"
	"os"
	"path"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/dbxauth/dbxauth/sandbox/internal/standin/databricks"
)

func openTerminal(t *testing.T) (keyboard, terminal *os.File) {
	t.Helper()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("no pseudo-terminals here: %v", err)
	}
	t.Cleanup(func() { _ = keyboard.Close() })
	require.NoError(t, unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(keyboard.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	terminal, err = os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	t.Cleanup(func() { _ = terminal.Close() })
	return keyboard, terminal
}

func TestCtrlCReachesTheChildOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{})
	keyboard, terminal := openTerminal(t)
	cmd := w.command("exec", "--", "signalecho")
	cmd.Stdin, cmd.SysProcAttr.Setctty = terminal, true
	p := w.start(cmd)
	require.Equal(t, "ready", p.line())

	// Two signals close together can merge into one, so one round proves little.
	for range 20 {
		_, err := keyboard.WriteString("\x03")
		require.NoError(t, err)
		require.Equal(t, syscall.SIGINT.String(), p.line())
		// A forwarded interrupt would arrive ahead of this.
		require.NoError(t, p.Process.Signal(syscall.SIGUSR1))
		require.Equal(t, syscall.SIGUSR1.String(), p.line())
	}
	require.NoError(t, p.Process.Signal(syscall.SIGTERM))
	assert.Equal(t, 7, p.exitCode())
}

func TestNoSecretIsInProcessArguments(t *testing.T) {
	t.Parallel()
	w := newWorld(t, databricks.Options{}).withTables("")
	p := w.start(w.command("exec", "--otlp", "--", "sh", "-c",
		`echo "$DATABRICKS_METADATA_SERVICE_URL"; echo "${OTEL_EXPORTER_OTLP_HEADERS#*=}"; cat /proc/$$/cmdline /proc/$PPID/cmdline; echo`))
	pathSecret, headerSecret, arguments := path.Base(p.line()), p.line(), p.line()
	assert.Contains(t, arguments, "--otlp")
	assert.NotContains(t, arguments, pathSecret)
	assert.NotContains(t, arguments, headerSecret)
	w.assertNoLeaks(arguments)

	w.db.Gateway().AddSystemModels("claude-sonnet-4-5")
	p = w.start(w.command("claude", "--settings", `{"env": {"OTHER_KEY": "the-callers-secret"}}`))
	p.ask()
	claudes, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", p.Process.Pid))
	require.NoError(t, err)
	assert.Regexp(t, "^[^\x00]*claude\x00--settings\x00[^\x00{]+\\.json\x00$", string(claudes))
}
