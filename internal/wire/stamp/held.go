package stamp

import (
	"encoding/binary"
	"time"
)

// ptpFormat is the bit Z of an error estimate. It says that the fractions of the packet's times are nanoseconds (RFC 8186).
const ptpFormat = 0x4000

// HeldFor returns the time from a request's arrival at the reflector to its reply, or 0 if the reply does not tell.
func HeldFor(reply []byte) time.Duration {
	if len(reply) < shortestReply {
		return 0
	}
	received, sent := timeAt(reply, receivedAt), timeAt(reply, sentAt)
	if received == 0 || !sent.near(received) {
		return 0
	}
	if binary.BigEndian.Uint16(reply[errorEstimateAt:])&ptpFormat != 0 {
		seconds := time.Duration(int32(sent>>32 - received>>32))
		nanoseconds := time.Duration(uint32(sent)) - time.Duration(uint32(received))
		return max(seconds*time.Second+nanoseconds, 0)
	}
	seconds := float64(int64(sent-received)) / (1 << 32)
	return max(time.Duration(seconds*float64(time.Second)), 0)
}
