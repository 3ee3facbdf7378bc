package textfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// quietWait keeps an ordinary pipeline from drawing a notice.
	quietWait = 2 * time.Second
	// writerWait is well inside the default timeout of an attempt to get a token.
	writerWait = 10 * time.Second
)

// ErrNoWriter is in the chain of the error for a named pipe that nothing opens.
var ErrNoWriter = errors.New("a named pipe with no writer")

var announcer atomic.Pointer[func(string)]

// AnnounceWaits is for a program that a person can interrupt. From now on, a read
// that waits on a pipe or a terminal calls announce once, and has no time limit.
// In any other program, a named pipe with no writer ends in [ErrNoWriter].
func AnnounceWaits(announce func(notice string)) { announcer.Store(&announce) }

func announceLater(notice string) (cancel func()) {
	announce := announcer.Load()
	if announce == nil {
		return func() {}
	}
	timer := time.AfterFunc(quietWait, func() { (*announce)(notice) })
	return func() { timer.Stop() }
}

// open also returns what to call once the read is over, even after an error.
func open(path string) (file *os.File, done func(), err error) {
	done = func() {}
	switch info, err := os.Stat(path); {
	case err != nil || info.Mode().IsRegular():
	case info.Mode()&fs.ModeNamedPipe == 0:
		done = announceLater("waiting for input from the device " + path + ": type it and press Ctrl-D, or name a regular file")
	case announcer.Load() == nil:
		file, err = openPipe(path, writerWait)
		return file, done, err
	default:
		done = announceLater("waiting for a program to write to the pipe " + path + " and close it: start that program, or name a regular file")
	}
	file, err = os.Open(path) //nolint:gosec // The user names the file.
	return file, done, err
}

// openPipe gives up on a writer by standing in for one, since nothing else ends
// a blocked open.
func openPipe(path string, limit time.Duration) (*os.File, error) {
	opened := make(chan struct{})
	defer close(opened)
	timer := time.AfterFunc(limit, func() {
		// This fails until the reader has reached its own open.
		for {
			if writer, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0); err == nil { //nolint:gosec // The user names the file.
				_ = writer.Close() // Nothing was written.
			}
			select {
			case <-opened:
				return
			case <-time.After(limit):
			}
		}
	})
	file, err := os.Open(path) //nolint:gosec // The user names the file.
	if timer.Stop() || err != nil {
		return file, err
	}
	_ = file.Close() // Nothing was read.
	return nil, fmt.Errorf("%s is %w after %s: start the program that writes it, or name a regular file", path, ErrNoWriter, limit)
}
