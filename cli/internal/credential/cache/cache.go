// Package cache keeps tokens and sign-ins on disk, encrypted, for any number of
// processes at once. Reading takes no lock, and a damaged file reads as empty.
package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/config/userfile"
)

// Dir returns dbxauth's folder in the user's cache folder. It need not exist.
func Dir() (string, error) {
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache folder: %w", err)
	}
	return filepath.Join(dir, "dbxauth"), nil
}

// Options say where a cache and its key are kept.
type Options struct {
	Dir string
	// Keyring keeps the key in the OS keyring, not in a file.
	Keyring bool
	// Fallback uses the key file where there is no keyring. A keyring that is
	// locked or silent is not absent, and never leads to the file.
	Fallback bool
	// KeyringTimeout bounds each call to the keyring, unlock prompt included.
	KeyringTimeout time.Duration
}

// Cache is safe for concurrent use. It holds nothing in memory.
type Cache struct {
	options       Options
	keyring, file vault
}

// vault is a cache file and the place of its key. Each place has its own file,
// so that a run without the keyring does not destroy what was stored with it.
type vault struct {
	path string
	keys keyStore
}

type keyStore interface {
	// get returns nil if there is no valid key yet.
	get(ctx context.Context) ([]byte, error)
	set(ctx context.Context, key []byte) error
}

// New returns a cache. It touches neither the disk nor the keyring.
func New(options Options) *Cache {
	name := func(suffix string) string { return filepath.Join(options.Dir, version+suffix) }
	return &Cache{
		options: options,
		keyring: vault{name("-keyring.cache"), osKeyring{options.KeyringTimeout}},
		file:    vault{name("-file.cache"), keyFile(name("-file.key"))},
	}
}

// Read returns what is stored.
func (c *Cache) Read(ctx context.Context) (Contents, error) {
	v, key, err := c.open(ctx)
	if err != nil {
		return empty(), err
	}
	return v.read(key), nil
}

// Written returns the time of the last write, which is zero if there is no cache
// file. It does not ask the keyring.
func (c *Cache) Written() (last time.Time) {
	for _, v := range []vault{c.keyring, c.file} {
		if info, err := os.Stat(v.path); err == nil && info.ModTime().After(last) {
			last = info.ModTime()
		}
	}
	return last
}

// Update lets change edit what is stored, with no other writer in between.
func (c *Cache) Update(ctx context.Context, change func(Contents)) error {
	unlock, err := c.lockForWriting(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	v, key, err := c.open(ctx)
	if err != nil {
		return err
	}
	if key == nil {
		key = make([]byte, keySize)
		_, _ = rand.Read(key) // It never fails.
		if err := v.keys.set(ctx, key); err != nil {
			return err
		}
	}
	return v.update(key, change)
}

// Purge is Update on every cache file in the folder, whatever the options. A
// file whose key is out of reach is deleted whole.
func (c *Cache) Purge(ctx context.Context, change func(Contents)) (deleted bool, err error) {
	if !exists(c.keyring.path) && !exists(c.file.path) {
		return false, nil
	}
	unlock, err := c.lockForWriting(ctx)
	if err != nil {
		return false, err
	}
	defer unlock()
	for _, v := range []vault{c.keyring, c.file} {
		if !exists(v.path) {
			continue
		}
		if key, _ := v.keys.get(ctx); key != nil {
			err = errors.Join(err, v.update(key, change))
		} else {
			deleted, err = true, errors.Join(err, os.Remove(v.path))
		}
	}
	return deleted, err
}

// Protection says where the cache is and what really guards it.
type Protection struct {
	Path string
	// Keyring is false when the key is in a file beside the cache.
	Keyring bool
}

// Protection finds out whether the keyring or the fallback is in use.
func (c *Cache) Protection(ctx context.Context) (Protection, error) {
	v, _, err := c.open(ctx)
	return Protection{Path: v.path, Keyring: v.path == c.keyring.path}, err
}

func (p Protection) String() string {
	if p.Keyring {
		return p.Path + ", with its key in the OS keyring"
	}
	return p.Path + ", with its key in a file beside it"
}

func (c *Cache) open(ctx context.Context) (vault, []byte, error) {
	if c.options.Keyring {
		key, err := c.keyring.keys.get(ctx)
		if !errors.Is(err, errNoKeyring) || !c.options.Fallback {
			return c.keyring, key, err
		}
	}
	key, err := c.file.keys.get(ctx)
	return c.file, key, err
}

func (v vault) read(key []byte) Contents {
	contents, _ := unseal(key, readSmall(v.path, maxFileSize)) // The next write replaces a damaged file.
	return contents
}

func (v vault) update(key []byte, change func(Contents)) error {
	contents := v.read(key)
	change(contents)
	contents.prune(time.Now())
	file, err := seal(key, contents)
	if err != nil {
		return err
	}
	return write(v.path, file)
}

// keyFile is the path of a key that only the file's permissions protect.
type keyFile string

func (path keyFile) get(context.Context) ([]byte, error) {
	return validKey(readSmall(string(path), keySize)), nil
}

func (path keyFile) set(_ context.Context, key []byte) error { return write(string(path), key) }

func validKey(key []byte) []byte {
	if len(key) != keySize {
		return nil
	}
	return key
}

// readSmall returns nil for anything but a readable, regular file within limit.
func readSmall(path string, limit int64) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > limit {
		return nil
	}
	data, _ := os.ReadFile(path) //nolint:gosec // The path is in the user's own cache folder.
	return data
}

func write(path string, data []byte) error {
	if err := userfile.Write(path, data); err != nil {
		return unwritable(err)
	}
	return nil
}

func unwritable(err error) error {
	return fmt.Errorf("the cache cannot be written (%w): check the folder's owner and the free space", err)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil || errors.Is(err, fs.ErrPermission)
}
