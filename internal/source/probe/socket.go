//go:build unix

package probe

import (
	"errors"
	"fmt"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// socketBuffer is the room that a shared socket asks for in each direction. The system may grant less.
const socketBuffer = 8 << 20

// openSocket returns a socket for a route, which does not block. Its error is a setupError, or ENODEV if the route's interface is gone.
func openSocket(r route) (fd int, err error) {
	fd, err = newSocket(r)
	if err != nil {
		return 0, setupError{err}
	}
	err = setUpSocket(fd, r)
	if err == nil {
		return fd, nil
	}
	closeSocket(fd)
	if errors.Is(err, unix.ENODEV) {
		return 0, unix.ENODEV
	}
	return 0, setupError{err}
}

func newSocket(r route) (fd int, err error) {
	family, icmp := unix.AF_INET, unix.IPPROTO_ICMP
	if r.ipv6 {
		family, icmp = unix.AF_INET6, unix.IPPROTO_ICMPV6
	}
	switch r.protocol {
	case TCP:
		fd, err = unix.Socket(family, unix.SOCK_STREAM, 0)
	case STAMP:
		fd, err = unix.Socket(family, unix.SOCK_DGRAM, 0)
	default:
		fd, err = unix.Socket(family, unix.SOCK_DGRAM, icmp) // A ping socket needs no privilege.
		if err != nil {
			fd, err = openRawICMP(family, icmp)
		}
	}
	if err != nil {
		return 0, fmt.Errorf("open a socket: %w", err)
	}
	return fd, nil
}

func openRawICMP(family, protocol int) (fd int, err error) {
	fd, err = unix.Socket(family, unix.SOCK_RAW, protocol)
	if errors.Is(err, os.ErrPermission) {
		program, _ := os.Executable() // The advice is clear enough without it.
		return 0, fmt.Errorf("this user may not ping. Allow that with: sudo sysctl -w net.ipv4.ping_group_range='0 2147483647' "+
			"(and put that setting in /etc/sysctl.d to keep it), or with: sudo setcap cap_net_raw+ep %s. "+
			"Probes by tcp:// and stamp:// need neither", program)
	}
	if err == nil {
		takeOnlyEchoReplies(fd, family)
	}
	return fd, err
}

func setUpSocket(fd int, r route) error {
	unix.CloseOnExec(fd)
	if err := unix.SetNonblock(fd, true); err != nil {
		return err
	}
	level, class, hops, anyAddress := unix.IPPROTO_IP, unix.IP_TOS, unix.IP_TTL, netip.IPv4Unspecified()
	if r.ipv6 {
		level, class, hops, anyAddress = unix.IPPROTO_IPV6, unix.IPV6_TCLASS, unix.IPV6_UNICAST_HOPS, netip.IPv6Unspecified()
	}
	if r.dscp != 0 {
		if err := unix.SetsockoptInt(fd, level, class, int(r.dscp<<2)); err != nil {
			return fmt.Errorf("set dscp: %w", err)
		}
	}
	if r.device != "" {
		if err := bindToDevice(fd, r.device); err != nil {
			return fmt.Errorf("use the interface %s: %w", r.device, err)
		}
	}
	if r.protocol == TCP {
		// The connection ends with a reset, so that neither host keeps its state.
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
	}
	enlargeBuffers(fd)
	askForArrivals(fd)
	if r.protocol != STAMP {
		return nil
	}
	if r.ipv6 { // IPv4 may need the same source port.
		if err := unix.SetsockoptInt(fd, level, unix.IPV6_V6ONLY, 1); err != nil {
			return err
		}
	}
	if err := unix.Bind(fd, socketAddress(netip.AddrPortFrom(anyAddress, uint16(r.sourcePort)))); err != nil {
		return fmt.Errorf("use source_port %d: %w", r.sourcePort, err)
	}
	return unix.SetsockoptInt(fd, level, hops, 255) // STAMP asks for that, so that a reflector can count the hops.
}

func closeSocket(fd int) { _ = unix.Close(fd) } // Nothing that was written can be lost by it.

func socketAddress(a netip.AddrPort) unix.Sockaddr {
	if a.Addr().Is4() {
		return &unix.SockaddrInet4{Addr: a.Addr().As4(), Port: int(a.Port())}
	}
	return &unix.SockaddrInet6{Addr: a.Addr().As16(), Port: int(a.Port())}
}

// batchSize is the most packets that one system call sends or reads.
const batchSize = 64

// A packet is one to be sent to a peer, or one that has come from it.
type packet struct {
	data    []byte
	peer    netip.AddrPort // has no port if the packet has come
	arrived int64          // is the Unix nanosecond at which it has come, or 0 if the system does not say
}

// buffers are the memory that all channels send from and read into.
type buffers struct {
	out     []byte
	in      [batchSize][60 + echoHeader + MaxSize]byte // The longest header of IPv4 has 60 bytes.
	control [batchSize]controlRoom
	packets [batchSize]packet
	headers batchHeaders
}
