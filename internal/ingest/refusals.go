package ingest

import (
	"errors"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

func RefusedFor(err error, reasons ...server.ErrorIdentifier) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && server.IsNatsErr(&server.ApiError{ErrCode: uint16(refusal.ErrorCode)}, reasons...)
}

func noRoom(err error) bool {
	if RefusedFor(err, server.JSClusterNoPeersErrF) { // which also says that too few servers are up
		return strings.Contains(err.Error(), "insufficient storage")
	}
	return RefusedFor(err, server.JSStorageResourcesExceededErr, server.JSAccountResourcesExceededErr, server.JSInsufficientResourcesErr,
		server.JSStreamMaxStreamBytesExceeded)
}

func LostRace(err error) bool {
	return RefusedFor(err, server.JSStreamWrongLastSequenceErrF, server.JSStreamWrongLastSequenceConstantErr,
		server.JSStreamDuplicateMessageConflict, server.JSAtomicPublishContainsDuplicateMessageErr)
}

// optional makes an empty message of one that was not found.
func OptionalMessage(msg *jetstream.RawStreamMsg, err error) (*jetstream.RawStreamMsg, error) {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return new(jetstream.RawStreamMsg), nil
	}
	return msg, err
}
