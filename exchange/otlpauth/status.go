package otlpauth

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"regexp"
	"strconv"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/status"

	"github.com/dbxauth/dbxauth/exchange"
	"github.com/dbxauth/dbxauth/internal/verdict"
)

// ruled is an error whose gRPC code tells the exporter what to do with the batch.
type ruled struct {
	cause error
	drop  bool
	// answer is the server's own status, if any. Its details may ask for a delay.
	answer *status.Status
}

// retryable is the one form of error that every OTLP exporter retries.
func retryable(cause error) error { return ruled{cause: cause} }

func (r ruled) Error() string   { return r.cause.Error() }
func (r ruled) Unwrap() error   { return r.cause }
func (r ruled) Temporary() bool { return !r.drop }

func (r ruled) GRPCStatus() *status.Status {
	if r.drop {
		return status.New(codes.InvalidArgument, r.Error())
	}
	held := status.New(codes.Unavailable, r.Error()).Proto()
	held.Details = r.answer.Proto().GetDetails()
	return status.FromProto(held)
}

// carry returns the error that makes an exporter follow a ruling. That is the
// call's own error, last, if the exporter would do so anyway.
func carry(last, cause error, drop bool) error {
	answer := status.Convert(last)
	retried := (&verdict.Answer{Code: verdict.Code(answer.Code())}).Retried()
	// Whether ResourceExhausted is retried depends on its details.
	if last != nil && answer.Code() != codes.ResourceExhausted && retried != drop {
		return last
	}
	return ruled{cause, drop, answer}
}

// plainHTTP matches grpc-go's report of an answer that is not gRPC, such as a
// gateway's redirect. The message is the only place where its status survives.
var plainHTTP = regexp.MustCompile(`(?s)^unexpected HTTP status code received from server: ([2345]\d\d)(?:.*\ndata: (".*"))?`)

// replyOf puts the result of a call in the terms of package exchange.
func replyOf(err error) exchange.Reply {
	if err == nil {
		return exchange.Reply{Status: http.StatusOK}
	}
	answer := status.Convert(err)
	match := plainHTTP.FindStringSubmatch(answer.Message())
	if match == nil {
		return exchange.Reply{
			Status:   cmp.Or(nearestStatus[answer.Code()], http.StatusServiceUnavailable),
			GRPCCode: uint32(answer.Code()), StatusText: "gRPC " + answer.Code().String(), Body: []byte(answer.Message()),
		}
	}
	reply := exchange.Reply{Body: []byte(answer.Message())}
	if reply.Status, _ = strconv.Atoi(match[1]); reply.Status/100 == 2 {
		// A success that is not gRPC delivered nothing, whatever its type.
		reply.Header = http.Header{"Content-Type": {"text/html"}}
	}
	if body, err := strconv.Unquote(match[2]); err == nil {
		reply.Body = []byte(body)
	}
	return reply
}

// nearestStatus is only for [exchange.Error.Status]. A verdict goes by the code.
var nearestStatus = map[codes.Code]int{
	codes.InvalidArgument: 400, codes.OutOfRange: 400, codes.FailedPrecondition: 400, codes.Unauthenticated: 401,
	codes.PermissionDenied: 403, codes.NotFound: 404, codes.AlreadyExists: 409, codes.ResourceExhausted: 429,
	codes.Unknown: 500, codes.Internal: 500, codes.Unimplemented: 501,
}

// message is a call's request or response. gRPC does not say of what type.
type message struct{ value any }

// encode uses gRPC's codec, since the collector's messages are no protobuf
// messages, and it registers a codec that knows them.
func (m message) encode() ([]byte, error) {
	codec := encoding.GetCodecV2(protocodec.Name)
	if codec == nil {
		return nil, errors.ErrUnsupported
	}
	data, err := codec.Marshal(m.value)
	if err != nil {
		return nil, err
	}
	defer data.Free()
	return data.Materialize(), nil
}

// WriteBatch implements [verdict.Content].
func (m message) WriteBatch(to io.Writer) error {
	data, err := m.encode()
	if err == nil {
		_, err = to.Write(data)
	}
	return err
}
