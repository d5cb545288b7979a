//go:build unix

package probe

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/availd/availd/internal/wire/stamp"
)

// The schedule reads its sockets only once in a slot, and later still if it is short
// of CPU. So a round trip ends at the time that the system has noted for its reply.

// controlRoom holds the control message with that time, aligned as the system needs it.
type controlRoom [16]uint64

func (c *controlRoom) bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(c)), unsafe.Sizeof(*c))
}

// arrivalIn returns the Unix nanosecond at which a packet came, by its control message, or 0 if that does not tell.
func arrivalIn(control []byte) int64 {
	if len(control) < unix.CmsgLen(0) {
		return 0
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	switch {
	case err != nil || header.Level != unix.SOL_SOCKET || len(data) < int(unsafe.Sizeof(unix.Timeval{})):
		return 0
	case header.Type == unix.SCM_TIMESTAMP:
		return (*unix.Timeval)(unsafe.Pointer(&data[0])).Nano()
	case header.Type == exactArrival:
		return (*unix.Timespec)(unsafe.Pointer(&data[0])).Nano()
	default:
		return 0
	}
}

// roundTripOf returns how long the reply to p took on the line, or untimed.
func (p *probe) roundTripOf(reply packet) time.Duration {
	if reply.arrived < p.sentAt { // The system has noted no time, or its clock was set back.
		return untimed
	}
	roundTrip := time.Duration(reply.arrived - p.sentAt)
	if p.target.Protocol != STAMP {
		return roundTrip
	}
	held := stamp.HeldFor(reply.data)
	if held > roundTrip { // The reflector's times cannot be right.
		return roundTrip
	}
	return roundTrip - held
}
