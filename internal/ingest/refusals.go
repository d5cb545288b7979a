package ingest

import (
	"errors"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// RefusedFor reports whether err is the server's refusal of a request, for any of the given reasons.
func RefusedFor(err error, reasons ...server.ErrorIdentifier) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && server.IsNatsErr(&server.ApiError{ErrCode: uint16(refusal.ErrorCode)}, reasons...)
}

// noRoom reports whether the server refused a stream because of its size.
func noRoom(err error) bool {
	if RefusedFor(err, server.JSClusterNoPeersErrF) { // which also says that too few servers are up
		return strings.Contains(err.Error(), "insufficient storage")
	}
	return RefusedFor(err, server.JSStorageResourcesExceededErr, server.JSAccountResourcesExceededErr, server.JSInsufficientResourcesErr,
		server.JSStreamMaxStreamBytesExceeded)
}

// LostRace reports whether the server refused a message because another
// writer got there first, as happens when replicas write the same thing.
func LostRace(err error) bool {
	return RefusedFor(err, server.JSStreamWrongLastSequenceErrF, server.JSStreamWrongLastSequenceConstantErr,
		server.JSStreamDuplicateMessageConflict, server.JSAtomicPublishContainsDuplicateMessageErr)
}

// OptionalMessage takes the results of a look-up in a stream. If the message was
// not found, it returns an empty one, whose Sequence is 0, and no error.
func OptionalMessage(msg *jetstream.RawStreamMsg, err error) (*jetstream.RawStreamMsg, error) {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return new(jetstream.RawStreamMsg), nil
	}
	return msg, err
}
