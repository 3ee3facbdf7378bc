// Package textfile reads text as editors, shells and Windows save it.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// ErrTooLarge is in the chain of the error for text over its limit.
var ErrTooLarge = errors.New("larger than the limit")

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Read returns the file's text as [Decode] does. It opens the path anew, so it
// follows a symlink that has been swapped. limit is in bytes.
func Read(path string, limit int) (string, error) { return read(path, limit, Decode) }

// ReadLenient is [Read] for a format with comments, which old editors save in a
// legacy code page. Such bytes become U+FFFD, so the caller must check each value
// that it uses with [CheckValue].
func ReadLenient(path string, limit int) (string, error) {
	return read(path, limit, func(data []byte) (string, error) {
		if utf16Order(data) == nil {
			data = bytes.ToValidUTF8(data, []byte(string(utf8.RuneError)))
		}
		return Decode(data)
	})
}

// CheckValue rejects a value from [ReadLenient] in which a character was lost.
func CheckValue(text string) error {
	if strings.ContainsRune(text, utf8.RuneError) {
		return errors.New("is neither UTF-8 nor UTF-16 text: save the file as UTF-8")
	}
	return nil
}

type decoder func([]byte) (string, error)

func read(path string, limit int, decode decoder) (string, error) {
	file, done, err := open(path)
	defer done()
	if errors.Is(err, fs.ErrPermission) {
		return "", fmt.Errorf("%w: check its owner and mode", err)
	} else if err != nil {
		return "", err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return "", fmt.Errorf("%s is a directory: name a file", path)
	}
	text, err := readAll(file, limit, decode)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// ReadAll is [Read] for standard input.
func ReadAll(stdin io.Reader, limit int) (string, error) {
	defer announceLater("waiting for standard input to end: pipe the text in, or type it and press Ctrl-D (on Windows, Ctrl-Z and Enter)")()
	return readAll(stdin, limit, Decode)
}

func readAll(r io.Reader, limit int, decode decoder) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return "", err
	}
	if len(data) > limit {
		return "", fmt.Errorf("%w of %s: check that it is the right file", ErrTooLarge, size(limit))
	}
	return decode(data)
}

// Decode turns UTF-8 or UTF-16, with or without a byte-order mark, into UTF-8
// with no mark and "\n" line ends. It does not guess at other encodings.
func Decode(data []byte) (string, error) {
	if order := utf16Order(data); order != nil {
		if len(data)%2 != 0 {
			return "", errors.New("the UTF-16 text is cut off: save it again as UTF-8")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		data = []byte(string(utf16.Decode(units)))
	}
	text := lineEnds.Replace(strings.TrimLeft(string(data), "\uFEFF"))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", fmt.Errorf("line %d is neither UTF-8 nor UTF-16 text: save it as UTF-8", i+1)
		}
	}
	return text, nil
}

// utf16Order returns nil for anything but UTF-16. With no mark it relies on
// the first character being ASCII, as it is in every format we read.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), data[0] != 0 && data[1] == 0:
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), data[0] == 0 && data[1] != 0:
		return binary.BigEndian
	}
	return nil
}

func size(n int) string {
	if n%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", n>>20)
	}
	return fmt.Sprintf("%d KiB", n>>10)
}
