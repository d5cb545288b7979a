package probe

import (
	"encoding/binary"
	"net/netip"
	"time"
	"unsafe"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// batchHeaders are the arguments of sendmmsg and recvmmsg.
type batchHeaders struct {
	messages [batchSize]struct {
		unix.Msghdr
		length uint32
	}
	vectors   [batchSize]unix.Iovec
	addresses [batchSize]unix.RawSockaddrInet6 // have room for those of IPv4 too
}

// point makes message i use data, and its address.
func (h *batchHeaders) point(i int, data []byte) {
	h.vectors[i].Base = &data[0]
	h.vectors[i].SetLen(len(data))
	h.messages[i].Msghdr = unix.Msghdr{
		Name: (*byte)(unsafe.Pointer(&h.addresses[i])), Namelen: unix.SizeofSockaddrInet6, Iov: &h.vectors[i], Iovlen: 1,
	}
}

// address4 returns the address of message i as one of IPv4.
func (h *batchHeaders) address4(i int) *unix.RawSockaddrInet4 {
	return (*unix.RawSockaddrInet4)(unsafe.Pointer(&h.addresses[i]))
}

func (h *batchHeaders) call(systemCall uintptr, fd, messages int) (done int, err error) {
	n, _, errno := unix.Syscall6(systemCall, uintptr(fd), uintptr(unsafe.Pointer(&h.messages[0])), uintptr(messages), 0, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

// sendBatch sends some of the first packets, and returns how many. If that is none, it returns the error of the first.
func (b *buffers) sendBatch(fd int, packets []packet) (sent int, err error) {
	h := &b.headers
	for i, p := range packets {
		h.point(i, p.data)
		port := binary.NativeEndian.Uint16([]byte{byte(p.peer.Port() >> 8), byte(p.peer.Port())})
		if ip := p.peer.Addr(); ip.Is4() {
			*h.address4(i) = unix.RawSockaddrInet4{Family: unix.AF_INET, Port: port, Addr: ip.As4()}
		} else {
			h.addresses[i] = unix.RawSockaddrInet6{Family: unix.AF_INET6, Port: port, Addr: ip.As16()}
		}
	}
	return h.call(unix.SYS_SENDMMSG, fd, len(packets))
}

// receiveBatch returns the packets that are waiting, up to batchSize. They are valid until b is next used.
func (b *buffers) receiveBatch(fd int) []packet {
	h := &b.headers
	for i := range b.in {
		h.point(i, b.in[i][:])
		control := b.control[i].bytes()
		h.messages[i].Control = &control[0]
		h.messages[i].SetControllen(len(control))
	}
	n, _ := h.call(unix.SYS_RECVMMSG, fd, batchSize) // A socket that is not connected fails only if it is empty.
	for i := range n {
		from := netip.AddrFrom16(h.addresses[i].Addr)
		if h.addresses[i].Family == unix.AF_INET {
			from = netip.AddrFrom4(h.address4(i).Addr)
		}
		b.packets[i] = packet{data: b.in[i][:h.messages[i].length], peer: netip.AddrPortFrom(from, 0)}
		b.packets[i].arrived = arrivalIn(b.control[i].bytes()[:h.messages[i].Controllen])
	}
	return b.packets[:n]
}

// exactArrival is the type of the control message that askForArrivals prefers.
const exactArrival = unix.SCM_TIMESTAMPING

// askForArrivals has each packet come with the time of its arrival. The system takes a moment to begin noting those.
// Until then SO_TIMESTAMPING gives no time, whereas SO_TIMESTAMP gives that of the read, so it is only the second choice.
func askForArrivals(fd int) {
	err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPING, unix.SOF_TIMESTAMPING_RX_SOFTWARE|unix.SOF_TIMESTAMPING_SOFTWARE)
	if err != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1) // Without it, probes have no delay.
	}
}

// handshakeTime returns the round trip of a connection's SYN, or untimed. The system does not time a refusal.
func handshakeTime(fd int) time.Duration {
	info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
	if err != nil || info.Rtt == 0 {
		return untimed
	}
	return time.Duration(info.Rtt) * time.Microsecond
}

// droppedBy returns how many packets a socket has had no room for.
func droppedBy(fd int) uint32 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	// If this fails, as before Linux 4.12, the count stays 0.
	_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return info[unix.SK_MEMINFO_DROPS]
}

// enlargeBuffers asks for socketBuffer, and takes the system's limit if it lacks the privilege to pass that.
func enlargeBuffers(fd int) {
	for forced, limited := range map[int]int{unix.SO_RCVBUFFORCE: unix.SO_RCVBUF, unix.SO_SNDBUFFORCE: unix.SO_SNDBUF} {
		if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, socketBuffer); err != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, limited, socketBuffer) // An overflow is noticed.
		}
	}
}

// takeOnlyEchoReplies spares a raw socket all other ICMP. If that fails, such packets are passed over when they are read.
func takeOnlyEchoReplies(fd, family int) {
	if family == unix.AF_INET {
		_ = unix.SetsockoptInt(fd, unix.SOL_RAW, unix.ICMP_FILTER, ^(1 << echoReply4))
		return
	}
	var blocked unix.ICMPv6Filter
	for i := range blocked.Data {
		blocked.Data[i] = ^uint32(0)
	}
	blocked.Data[echoReply6/32] &^= 1 << (echoReply6 % 32)
	_ = unix.SetsockoptICMPv6Filter(fd, unix.SOL_ICMPV6, unix.ICMPV6_FILTER, &blocked)
}

func bindToDevice(fd int, name string) error { return unix.BindToDevice(fd, name) }

// isStillBound reports whether a socket's interface is still the one of that name. One that was deleted and made again is not.
func isStillBound(fd int, name string) bool {
	bound, err := unix.GetsockoptString(fd, unix.SOL_SOCKET, unix.SO_BINDTODEVICE)
	return err == nil && bound == name
}

// firstSYNWasLost reports whether a connection was made only by a repeat, which the system sends after a second.
func firstSYNWasLost(fd int) bool {
	info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
	const secondInMicroseconds = 1_000_000
	// The round trip is that of the SYN which was answered. It is 0 if the peer sends no timestamps to tell that by.
	return err == nil && info.Total_retrans > 0 && info.Rtt < secondInMicroseconds
}

// neighbourOverflows returns how often the tables of ARP and of IPv6's neighbours have been full. A container cannot see that, and gets 0.
func neighbourOverflows() (overflows uint64) {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return 0
	}
	tables, _ := proc.NetStat() // What cannot be read counts as 0.
	for _, table := range tables {
		for _, perCPU := range table.Stats["table_fulls"] {
			overflows += perCPU
		}
	}
	return overflows
}

// connectionTableIsFull reports whether the packet filter has no room to track another connection, and so drops its packets.
func connectionTableIsFull() bool {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return false
	}
	used, _ := proc.SysctlInts("net.netfilter.nf_conntrack_count") // Without tracking there are neither.
	limit, _ := proc.SysctlInts("net.netfilter.nf_conntrack_max")
	return len(used) == 1 && len(limit) == 1 && limit[0] > 0 && used[0] >= limit[0]-limit[0]/100
}
