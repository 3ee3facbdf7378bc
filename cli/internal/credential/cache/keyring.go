package cache

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"
	"github.com/zalando/go-keyring"

	"github.com/dbxauth/dbxauth/internal/safetext"
)

// The keyring holds only the key: a sign-in is larger than the items of macOS
// and Windows may be.
const (
	keyringService = "dbxauth"
	keyringItem    = "cache-key-" + version
)

const keyringRemedy = "unlock it, or keep the key in a file with --cache file"

var errNoKeyring = errors.New("there is no OS keyring here, and token_cache.fallback is none: " +
	"start a Secret Service such as gnome-keyring, or keep the key in a file with --cache file")

type osKeyring struct{ timeout time.Duration }

func (k osKeyring) get(ctx context.Context) ([]byte, error) {
	text, err := k.call(ctx, func() (string, error) {
		text, err := keyring.Get(keyringService, keyringItem)
		if errors.Is(err, keyring.ErrNotFound) {
			return "", nil
		}
		return text, err
	})
	key, _ := hex.DecodeString(text) // A damaged key counts as none.
	return validKey(key), err
}

func (k osKeyring) set(ctx context.Context, key []byte) error {
	_, err := k.call(ctx, func() (string, error) {
		return "", keyring.Set(keyringService, keyringItem, hex.EncodeToString(key))
	})
	return err
}

// call abandons a request after the timeout, because the library takes no
// context and waits on an unlock prompt for ever.
func (k osKeyring) call(ctx context.Context, request func() (string, error)) (string, error) {
	if lacksSessionBus() {
		return "", errNoKeyring
	}
	type result struct {
		text string
		err  error
	}
	done := make(chan result, 1)
	go func() {
		text, err := request()
		done <- result{text, err}
	}()
	select {
	case r := <-done:
		return r.text, explainKeyring(r.err)
	case <-time.After(k.timeout):
		return "", fmt.Errorf("the OS keyring did not answer within %s: %s", k.timeout, keyringRemedy)
	case <-ctx.Done():
		return "", fmt.Errorf("stopped waiting for the OS keyring: %w", ctx.Err())
	}
}

// lacksSessionBus keeps the library from starting a bus that nobody would stop.
func lacksSessionBus() bool {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return false
	}
	if address := os.Getenv("DBUS_SESSION_BUS_ADDRESS"); address != "" && address != "autolaunch:" {
		// "disabled:" and the like name no transport.
		return !strings.Contains(address, "unix:") && !strings.Contains(address, "tcp:")
	}
	_, err := os.Stat(fmt.Sprintf("/run/user/%d/bus", os.Getuid()))
	return err != nil
}

func explainKeyring(err error) error {
	switch {
	case err == nil:
		return nil
	case isAbsence(err):
		return errNoKeyring
	}
	return fmt.Errorf("the OS keyring cannot be used (%s): %s", safetext.Excerpt(err.Error()), keyringRemedy)
}

func isAbsence(err error) bool {
	if answer, ok := errors.AsType[dbus.Error](err); ok {
		name := strings.TrimPrefix(answer.Name, "org.freedesktop.DBus.Error.")
		return name == "ServiceUnknown" || name == "NameHasNoOwner" || strings.HasPrefix(name, "Spawn.")
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Op == "dial"
	}
	return errors.Is(err, keyring.ErrUnsupportedPlatform) || errors.Is(err, exec.ErrNotFound)
}
