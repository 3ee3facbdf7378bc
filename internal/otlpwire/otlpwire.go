// Package otlpwire reads and writes the few fields of OTLP's answers that say
// what became of an export. That is too little protobuf to link a library for.
package otlpwire

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// ContentType is the media type of OTLP/HTTP in protobuf.
const ContentType = "application/x-protobuf"

// The wire types that these messages use.
const (
	varint    = 0
	delimited = 2
)

// AppendStatus appends a google.rpc.Status that has only a message.
func AppendStatus(to []byte, message string) []byte {
	return append(binary.AppendUvarint(append(to, 2<<3|delimited), uint64(len(message))), message...)
}

// ParseStatus reads a google.rpc.Status. What it cannot read is zero.
func ParseStatus(status []byte) (code uint32, message string) {
	number, _ := field(status, 1)
	_, text := field(status, 2)
	return uint32(min(number, math.MaxUint32)), string(text)
}

// ParsePartialSuccess reads the response to an export of any signal, in protobuf
// or JSON. It returns how many records were rejected, and why.
func ParsePartialSuccess(response []byte) (rejected int64, message string) {
	// No response in protobuf starts with this byte.
	if len(response) > 0 && response[0] == '{' {
		return parseJSON(response)
	}
	_, partial := field(response, 1)
	count, _ := field(partial, 1)
	_, text := field(partial, 2)
	if count > math.MaxInt64 {
		return 0, ""
	}
	return int64(count), string(text)
}

func parseJSON(response []byte) (rejected int64, message string) {
	var body struct {
		Partial map[string]json.RawMessage `json:"partialSuccess"`
	}
	_ = json.Unmarshal(response, &body) // What is not JSON rejects nothing.
	for name, value := range body.Partial {
		// Each signal has its own name for the count, which may be in quotes.
		if strings.HasPrefix(name, "rejected") {
			rejected, _ = strconv.ParseInt(strings.Trim(string(value), `"`), 10, 64)
		}
	}
	_ = json.Unmarshal(body.Partial["errorMessage"], &message)
	return max(rejected, 0), message
}

// field returns a field as a number or as bytes, whichever it is. Bytes that are
// cut off are returned as far as they go, since only an answer's start is read.
func field(message []byte, wanted uint64) (number uint64, data []byte) {
	for len(message) > 0 {
		tag, tagSize := binary.Uvarint(message)
		if tagSize <= 0 || tag&7 != varint && tag&7 != delimited {
			break
		}
		value, size := binary.Uvarint(message[tagSize:])
		if size <= 0 {
			break
		}
		message, data = message[tagSize+size:], nil
		if tag&7 == delimited {
			end := min(value, uint64(len(message)))
			value, data, message = 0, message[:end], message[end:]
		}
		if tag>>3 == wanted {
			return value, data
		}
	}
	return 0, nil
}
