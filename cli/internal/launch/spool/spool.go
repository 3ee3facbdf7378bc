// Package spool keeps request bodies in memory, so that a request can be sent
// again with a new token, and caps how much it keeps at once.
package spool

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

const (
	maxBody = 32 << 20
	// capacity is for all bodies together. The garbage collector lets the
	// process grow to about twice as much.
	capacity = 128 << 20
	// A body is charged chunk by chunk as it arrives, so that one of unknown
	// length needs no guess, and one that is only announced costs next to nothing.
	chunkSize = 64 << 10

	// An upload that stalls or trickles loses its share of the capacity.
	maxPause  = 10 * time.Second
	maxUpload = time.Minute
)

var (
	errTooLarge = errors.New("the body is too large")
	errFull     = errors.New("the spool is full")
)

// A Spool is shared by all the services of a run. Its zero value is empty.
type Spool struct {
	mu   sync.Mutex
	used int64
}

// Body is a whole request body, exactly as it was sent.
type Body struct {
	spool         *Spool
	chunks        net.Buffers
	size, charged int64
}

// Read takes in the body of r. Unless it is refused, the caller releases it.
// shrink tells the sender of too large a body what to do.
func (s *Spool) Read(w http.ResponseWriter, r *http.Request, shrink string) (*Body, *guard.Refusal) {
	body := &Body{spool: s}
	from := upload{r.Body, http.NewResponseController(w), time.Now().Add(maxUpload)}
	err := body.fill(from, r.ContentLength)
	if err == nil {
		_ = from.control.SetReadDeadline(time.Time{}) // The answer may take any time.
		return body, nil
	}
	body.Release()
	if errors.Is(err, errFull) || errors.Is(err, errTooLarge) {
		// Many clients read no answer until they have written the whole request.
		_, _ = io.Copy(io.Discard, from)
	}
	return nil, explain(err, shrink)
}

func explain(err error, shrink string) *guard.Refusal {
	refusal := &guard.Refusal{Status: http.StatusServiceUnavailable, RetryAfter: time.Second}
	switch {
	case errors.Is(err, errFull):
		refusal.Message = "the requests in progress fill the limit of 128 MiB, so others must retry: send fewer at once, or smaller ones"
	case errors.Is(err, os.ErrDeadlineExceeded):
		refusal.Message = "a request's body paused for 10 s or took over a minute, so it must be sent again: check whether the program is stuck"
	case errors.Is(err, errTooLarge):
		return &guard.Refusal{Status: http.StatusRequestEntityTooLarge, Message: "a request is over the limit of 32 MiB: " + shrink}
	default:
		return &guard.Refusal{Status: http.StatusBadRequest, Message: "a request's body broke off: check that the program finishes sending before it exits"}
	}
	return refusal
}

// fill reads a body of the given length, which is negative if it is unknown.
func (b *Body) fill(from io.Reader, length int64) error {
	for max(length, b.size) <= maxBody {
		if b.size == length {
			return nil
		}
		room := int64(chunkSize)
		if length > 0 {
			room = min(room, length-b.size)
		}
		if !b.charge(room) {
			return errFull
		}
		chunk, err := readChunk(from, room)
		b.chunks, b.size = append(b.chunks, chunk), b.size+int64(len(chunk))
		if errors.Is(err, io.EOF) {
			length = b.size
		} else if err != nil {
			return err
		}
	}
	return errTooLarge
}

// readChunk differs from [io.ReadFull] in telling a body's end from its breaking off.
func readChunk(from io.Reader, size int64) (chunk []byte, err error) {
	chunk = make([]byte, 0, size)
	for len(chunk) < cap(chunk) && err == nil {
		var n int
		n, err = from.Read(chunk[len(chunk):cap(chunk)])
		chunk = chunk[:len(chunk)+n]
	}
	return chunk, err
}

// charge reports whether there is room for size more bytes. If there is none, it
// gives back the body's whole share in the same step, so that uploads which
// compete never all fail.
func (b *Body) charge(size int64) bool {
	b.spool.mu.Lock()
	defer b.spool.mu.Unlock()
	fits := b.spool.used+size <= capacity
	if !fits {
		size = -b.charged
	}
	b.spool.used += size
	b.charged += size
	return fits
}

// Attach makes this the body of req, in a form that can be sent many times.
func (b *Body) Attach(req *http.Request) {
	req.ContentLength, req.TransferEncoding = b.size, nil
	req.Body, req.GetBody = b.open(), func() (io.ReadCloser, error) { return b.open(), nil }
}

func (b *Body) open() io.ReadCloser {
	if b.size == 0 {
		return http.NoBody
	}
	b.spool.mu.Lock()
	defer b.spool.mu.Unlock()
	return io.NopCloser(new(slices.Clone(b.chunks))) // Reading consumes the list.
}

// Release makes room for other bodies. A send in progress can still finish.
func (b *Body) Release() {
	b.spool.mu.Lock()
	defer b.spool.mu.Unlock()
	b.spool.used -= b.charged
	b.chunks, b.charged = nil, 0
}

// upload reads a request's body within [maxPause] and [maxUpload].
type upload struct {
	body    io.Reader
	control *http.ResponseController
	end     time.Time
}

func (u upload) Read(p []byte) (int, error) {
	if err := u.control.SetReadDeadline(time.Now().Add(min(maxPause, time.Until(u.end)))); err != nil {
		return 0, err
	}
	return u.body.Read(p)
}
