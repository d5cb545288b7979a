package reflector

import (
	"encoding/binary"
	"net"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// askForHeaders has each packet come with its destination, its TTL, its class of service and the time of its arrival.
func askForHeaders(conn *net.UDPConn) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) { // This fails only for a socket that is closed.
		for level, options := range map[int][]int{
			unix.SOL_SOCKET:   {unix.SO_TIMESTAMPNS},
			unix.IPPROTO_IP:   {unix.IP_PKTINFO, unix.IP_RECVTTL, unix.IP_RECVTOS},
			unix.IPPROTO_IPV6: {unix.IPV6_RECVPKTINFO, unix.IPV6_RECVHOPLIMIT, unix.IPV6_RECVTCLASS},
		} {
			for _, option := range options {
				_ = unix.SetsockoptInt(int(fd), level, option, 1) // A socket of IPv4 refuses those of IPv6.
			}
		}
	})
}

// arrivalIn returns when a request came, by its control messages, or else read. The sender
// then leaves out of its delay the time for which the request waited to be read.
func arrivalIn(control []byte, read time.Time) time.Time {
	messages, _ := unix.ParseSocketControlMessage(control) // The system wrote them.
	for _, m := range messages {
		if m.Header.Level == unix.SOL_SOCKET && m.Header.Type == unix.SCM_TIMESTAMPNS {
			return time.Unix((*unix.Timespec)(unsafe.Pointer(&m.Data[0])).Unix())
		}
	}
	return read
}

// mirrorHeaders takes the control messages of a request. It returns the request's TTL, and the messages with which the reply
// leaves from the address that was asked, and in the same class of service. The routes choose the reply's interface.
func mirrorHeaders(control []byte) (ttl uint8, reply []byte) {
	type kind struct{ level, name int32 }
	const dscpBits = 0xfc
	messages, _ := unix.ParseSocketControlMessage(control) // The system wrote them.
	for _, m := range messages {
		switch (kind{m.Header.Level, m.Header.Type}) {
		case kind{unix.IPPROTO_IP, unix.IP_TTL}, kind{unix.IPPROTO_IPV6, unix.IPV6_HOPLIMIT}:
			ttl = uint8(binary.NativeEndian.Uint32(m.Data))
			continue
		case kind{unix.IPPROTO_IP, unix.IP_PKTINFO}:
			clear(m.Data[:4]) // the interface
		case kind{unix.IPPROTO_IPV6, unix.IPV6_PKTINFO}:
			clear(m.Data[16:]) // the interface
		case kind{unix.IPPROTO_IP, unix.IP_TOS}:
			m.Data[0] &= dscpBits
		case kind{unix.IPPROTO_IPV6, unix.IPV6_TCLASS}:
			binary.NativeEndian.PutUint32(m.Data, binary.NativeEndian.Uint32(m.Data)&dscpBits)
		default:
			continue
		}
		message := make([]byte, unix.CmsgSpace(len(m.Data)))
		*(*unix.Cmsghdr)(unsafe.Pointer(&message[0])) = m.Header
		copy(message[unix.CmsgLen(0):], m.Data)
		reply = append(reply, message...)
	}
	return ttl, reply
}
