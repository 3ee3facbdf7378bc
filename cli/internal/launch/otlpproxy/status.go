package otlpproxy

import (
	"encoding/binary"
	"encoding/json"
	"net/http"

	"github.com/dbxauth/dbxauth/cli/internal/config/otlp"
	"github.com/dbxauth/dbxauth/cli/internal/launch/guard"
)

// OTLP explains a failure in a google.rpc.Status. These are the tags of its
// first two fields, which is too little protobuf to link a library for.
const (
	codeTag    = 1 << 3   // field 1, a varint
	messageTag = 2<<3 | 2 // field 2, a length and then text
)

// Refuse answers in the encoding of the request, as OTLP requires.
func (*Proxy) Refuse(w http.ResponseWriter, r *http.Request, refusal guard.Refusal) {
	message := refusal.Text()
	if mediaType(r.Header) == otlp.ContentType {
		refusal.WriteHeader(w, otlp.ContentType)
		_, _ = w.Write(append(binary.AppendUvarint([]byte{messageTag}, uint64(len(message))), message...))
		return
	}
	refusal.WriteHeader(w, "application/json")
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
