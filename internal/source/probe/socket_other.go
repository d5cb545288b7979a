//go:build unix && !linux

package probe

import (
	"errors"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"
)

// These systems send and read one packet at a time, and tell less of their own trouble. socket_linux.go describes each function.

type batchHeaders struct{}

func (b *buffers) sendBatch(fd int, packets []packet) (sent int, err error) {
	if err := unix.Sendto(fd, packets[0].data, 0, socketAddress(packets[0].peer)); err != nil {
		return 0, err
	}
	return 1, nil
}

func (b *buffers) receiveBatch(fd int) []packet {
	for i := range b.in {
		control := b.control[i].bytes()
		n, controlSize, _, from, err := unix.Recvmsg(fd, b.in[i][:], control, 0)
		if err != nil {
			return b.packets[:i]
		}
		b.packets[i] = packet{data: b.in[i][:n], arrived: arrivalIn(control[:controlSize])}
		switch from := from.(type) {
		case *unix.SockaddrInet4:
			b.packets[i].peer = netip.AddrPortFrom(netip.AddrFrom4(from.Addr), 0)
		case *unix.SockaddrInet6:
			b.packets[i].peer = netip.AddrPortFrom(netip.AddrFrom16(from.Addr), 0)
		}
	}
	return b.packets[:]
}

func enlargeBuffers(fd int) {
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, socketBuffer/8) // These systems refuse what is above their limit.
}

const exactArrival = -1 // No control message has this type.

func askForArrivals(fd int) {
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1) // Without it, probes have no delay.
}

func handshakeTime(int) time.Duration { return untimed }

func bindToDevice(int, string) error { return errors.New("only Linux lets a probe choose one") }

func droppedBy(int) uint32          { return 0 }
func takeOnlyEchoReplies(_, _ int)  {}
func isStillBound(int, string) bool { return true }
func firstSYNWasLost(int) bool      { return false }
func neighbourOverflows() uint64    { return 0 }
func connectionTableIsFull() bool   { return false }
