package otlpproxy

import (
	"encoding/binary"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
)

// OTLP explains a failure in a google.rpc.Status. These are the tags of its
// first two fields, which is too little protobuf to link a library for.
const (
	codeTag    = 1 << 3   // field 1, a varint
	messageTag = 2<<3 | 2 // field 2, a length and then text
)

// writeStatus answers in the encoding of the request, as OTLP requires.
func writeStatus(w http.ResponseWriter, r *http.Request, refused refusal) {
	message := "dbxauth: " + strings.TrimPrefix(refused.message, "dbxauth: ")
	if mediaType(r.Header) == otlp.ContentType {
		w.Header().Set("Content-Type", otlp.ContentType)
		w.WriteHeader(refused.status)
		_, _ = w.Write(append(binary.AppendUvarint([]byte{messageTag}, uint64(len(message))), message...))
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(refused.status)
	_ = json.NewEncoder(w).Encode(struct {
		Message string `json:"message"`
	}{message})
}

// statusMessage returns the message of a protobuf Status, or nil.
func statusMessage(status []byte) []byte {
	for len(status) > 0 {
		tag := status[0]
		value, size := binary.Uvarint(status[1:])
		if size <= 0 {
			break
		}
		status = status[1+size:]
		if tag == messageTag && value <= uint64(len(status)) {
			return status[:value]
		}
		if tag != codeTag {
			break
		}
	}
	return nil
}
