// Package stamp reads and writes the unauthenticated packets of STAMP (RFC 8762 and 8972),
// which those of TWAMP-Light (RFC 5357) are compatible with.
package stamp

import (
	"encoding/binary"
	"slices"
	"time"
)

const (
	// Port is the UDP port on which reflectors listen by default.
	Port = 862
	// Size is the length of a request or a reply without padding.
	Size = 44

	shortestRequest = 14 // TWAMP-Light needs no padding
	shortestReply   = 36 // some reflectors stop after the sender's timestamp
)

// The offsets of the fields. A request has only the first four, and then zeros or padding.
const (
	sequenceAt       = 0
	sentAt           = 4
	errorEstimateAt  = 12
	sessionAt        = 14
	receivedAt       = 16
	senderSequenceAt = 24
	senderSentAt     = 28
	senderEstimateAt = 36
	senderTTLAt      = 40
)

// errorEstimate claims no synchronised clock, and times in NTP's format. Its multiplier must not be 0.
const errorEstimate = 0x0001

// A Time is NTP's: seconds since 1900 in the upper half, and their fraction in the lower. It wraps in 2036.
type Time uint64

// TimeOf converts t.
func TimeOf(t time.Time) Time {
	const secondsBefore1970 = 2208988800
	fraction := uint64(t.Nanosecond()) << 32 / uint64(time.Second)
	return Time(uint64(t.Unix()+secondsBefore1970)<<32 | fraction)
}

// near reports whether two times are at most ten seconds apart.
func (t Time) near(u Time) bool { return min(t-u, u-t) <= 10<<32 }

// A Request is what tells one of a sender's packets from the others. A reply repeats it.
type Request struct {
	Sequence uint32
	Sent     Time
}

// AppendRequest appends a request of size bytes, which must be at least Size.
func AppendRequest(dst []byte, r Request, size int) []byte {
	dst, packet := extend(dst, size)
	binary.BigEndian.PutUint32(packet[sequenceAt:], r.Sequence)
	binary.BigEndian.PutUint64(packet[sentAt:], uint64(r.Sent))
	binary.BigEndian.PutUint16(packet[errorEstimateAt:], errorEstimate)
	binary.BigEndian.PutUint16(packet[sessionAt:], 1)

	// RFC 8972 takes what follows for TLVs, so the padding is one. A sender sets the flag "unrecognised".
	const tlvHeader, unrecognised, extraPadding = 4, 0x80, 1
	if tlv := packet[Size:]; len(tlv) >= tlvHeader {
		tlv[0], tlv[1] = unrecognised, extraPadding
		binary.BigEndian.PutUint16(tlv[2:], uint16(len(tlv)-tlvHeader))
	}
	return dst
}

// ParseReply returns the request that a reply answers. It reports false if packet is too short to be a reply.
func ParseReply(packet []byte) (r Request, ok bool) {
	if len(packet) < shortestReply {
		return r, false
	}
	return Request{binary.BigEndian.Uint32(packet[senderSequenceAt:]), timeAt(packet, senderSentAt)}, true
}

// IsRequest reports whether a packet that arrived at now may be answered. Two reflectors that took each
// other's replies for requests would go on for ever. No field marks a reply, and TWAMP-Light may have
// random padding where a reply has its fields, so this looks for what such padding would not have.
func IsRequest(packet []byte, now Time) bool {
	if len(packet) < shortestReply {
		return len(packet) >= shortestRequest
	}
	received := timeAt(packet, receivedAt)
	hasTimeOfReceipt := received != 0 && received.near(timeAt(packet, sentAt))
	repeatsOurTime := timeAt(packet, senderSentAt).near(now)
	hasLayoutOfReply := len(packet) >= Size && !isZero(packet[receivedAt:senderEstimateAt+2]) &&
		isZero(packet[senderEstimateAt+2:senderTTLAt]) && isZero(packet[senderTTLAt+1:Size])
	return !hasTimeOfReceipt && !repeatsOurTime && !hasLayoutOfReply
}

// AppendReply appends the reply to a packet for which IsRequest is true. The reply is as long as the
// request, but at least Size. It has the request's sequence number, as a reflector without state gives.
func AppendReply(dst, request []byte, ttl uint8, received, sent Time) []byte {
	dst, reply := extend(dst, max(len(request), Size))
	copy(reply[sequenceAt:sentAt], request)
	binary.BigEndian.PutUint64(reply[sentAt:], uint64(sent))
	binary.BigEndian.PutUint16(reply[errorEstimateAt:], errorEstimate)
	binary.BigEndian.PutUint64(reply[receivedAt:], uint64(received))
	copy(reply[senderSequenceAt:], request[:shortestRequest])
	reply[senderTTLAt] = ttl

	// In a request of TWAMP-Light, the place of the session's id is padding, which must not come back.
	if len(request) >= Size && isZero(request[receivedAt:Size]) {
		copy(reply[sessionAt:receivedAt], request[sessionAt:])
		copy(reply[Size:], request[Size:])
	}
	return dst
}

// extend adds n zeros to dst, and returns those too.
func extend(dst []byte, n int) (whole, added []byte) {
	dst = append(dst, make([]byte, n)...)
	return dst, dst[len(dst)-n:]
}

func timeAt(packet []byte, offset int) Time { return Time(binary.BigEndian.Uint64(packet[offset:])) }

func isZero(field []byte) bool {
	return !slices.ContainsFunc(field, func(b byte) bool { return b != 0 })
}
