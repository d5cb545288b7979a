package probe

import (
	"encoding/binary"
)

// The layout of an ICMP echo (RFC 792 and 4443). Its payload starts with the run's nonce and the probe's token.
const (
	echoHeader   = 8
	echoIdentity = 16

	echoRequest4, echoReply4 = 8, 0
	echoRequest6, echoReply6 = 128, 129
)

// An echo is what tells one of this run's pings from all others.
type echo struct {
	nonce, token uint64
	sequence     uint16
}

// appendRequest appends an echo request with a payload of size bytes.
// The system fills in the checksum of ICMPv6, and a ping socket puts its own identifier in place of ours.
func (e echo) appendRequest(dst []byte, ipv6 bool, size int) []byte {
	start := len(dst)
	dst = append(dst, make([]byte, echoHeader+size)...)
	packet := dst[start:]
	binary.BigEndian.PutUint16(packet[4:], uint16(e.nonce))
	binary.BigEndian.PutUint16(packet[6:], e.sequence)
	binary.BigEndian.PutUint64(packet[echoHeader:], e.nonce)
	binary.BigEndian.PutUint64(packet[echoHeader+8:], e.token)
	if ipv6 {
		packet[0] = echoRequest6
		return dst
	}
	packet[0] = echoRequest4
	binary.BigEndian.PutUint16(packet[2:], checksum(packet[:echoHeader+echoIdentity])) // The rest is zeros.
	return dst
}

// parseEchoReply returns the echo that a packet answers, and the size of its payload.
// It reports false for any other packet. One of IPv4 may come with its IP header, as it does on a raw socket.
func parseEchoReply(packet []byte, ipv6 bool) (e echo, size int, ok bool) {
	wantedType := byte(echoReply6)
	if !ipv6 {
		wantedType = echoReply4
		packet = withoutIPv4Header(packet)
	}
	if len(packet) < echoHeader+echoIdentity || packet[0] != wantedType || packet[1] != 0 {
		return e, 0, false
	}
	if !ipv6 && checksum(packet) != 0 { // A raw socket of IPv4 gets a packet before the system has checked it.
		return e, 0, false
	}
	e = echo{
		nonce: binary.BigEndian.Uint64(packet[echoHeader:]), token: binary.BigEndian.Uint64(packet[echoHeader+8:]),
		sequence: binary.BigEndian.Uint16(packet[6:]),
	}
	return e, len(packet) - echoHeader, true
}

// withoutIPv4Header relies on the version that such a header starts with, which no echo reply does.
func withoutIPv4Header(packet []byte) []byte {
	if len(packet) == 0 || packet[0]>>4 != 4 {
		return packet
	}
	return packet[min(4*int(packet[0]&0x0f), len(packet)):]
}

// checksum is the Internet's (RFC 1071). It is 0 for a packet that holds its own.
func checksum(packet []byte) uint16 {
	var sum uint64
	for ; len(packet) >= 2; packet = packet[2:] {
		sum += uint64(binary.BigEndian.Uint16(packet))
	}
	if len(packet) == 1 {
		sum += uint64(packet[0]) << 8
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}
