//go:build unix

package probe

import (
	"errors"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"
)

// connects are the TCP probes that are under way. Each has a socket of its own, and sends no data.
type connects struct {
	probes  []*probe
	sockets []unix.PollFd // of the probe with the same index
}

func (c *connects) start(p *probe, r route, lastRead time.Duration) {
	fd, err := openSocket(r)
	if err != nil {
		p.fail(err)
		return
	}
	err = unix.Connect(fd, socketAddress(netip.AddrPortFrom(p.to, p.target.Port)))
	if !errors.Is(err, unix.EINPROGRESS) {
		settleConnect(p, fd, err, lastRead)
		closeSocket(fd)
		return
	}
	c.probes = append(c.probes, p)
	c.sockets = append(c.sockets, unix.PollFd{Fd: int32(fd), Events: unix.POLLOUT})
}

// receive settles the probes whose connection has been made or has failed, and closes the sockets of all that are over.
func (c *connects) receive(lastRead time.Duration) {
	if len(c.probes) == 0 {
		return
	}
	_, pollErr := unix.Poll(c.sockets, 0)
	for errors.Is(pollErr, unix.EINTR) {
		_, pollErr = unix.Poll(c.sockets, 0)
	}
	kept := 0
	for i, p := range c.probes {
		fd := int(c.sockets[i].Fd)
		switch {
		case p.outcome != pending:
		case p.deadline < lastRead:
			p.settle(lost)
		case pollErr != nil:
			p.spoil(pollErr)
		case c.sockets[i].Revents != 0:
			settleConnect(p, fd, socketError(fd), lastRead)
		default:
			c.probes[kept], c.sockets[kept] = p, c.sockets[i]
			kept++
			continue
		}
		closeSocket(fd)
	}
	clear(c.probes[kept:])
	c.probes, c.sockets = c.probes[:kept], c.sockets[:kept]
}

// settleConnect takes the error with which a connection has ended, which is nil if it was made.
func settleConnect(p *probe, fd int, err error, lastRead time.Duration) {
	wasMade := err == nil || errors.Is(err, unix.ECONNRESET) || errors.Is(err, unix.EPIPE) // A server may hang up at once.
	refusalCounts := errors.Is(err, unix.ECONNREFUSED) && p.target.RefusedIsAnswer
	switch {
	case !wasMade && !refusalCounts:
		p.fail(err)
	case firstSYNWasLost(fd): // The repeat belongs to a later second, and would cut an outage short.
		p.settle(lost)
	default:
		p.answer(lastRead, handshakeTime(fd))
	}
}

func socketError(fd int) error {
	errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
	if err == nil && errno != 0 {
		return unix.Errno(errno)
	}
	return err
}

func (c *connects) close() {
	for _, s := range c.sockets {
		closeSocket(int(s.Fd))
	}
}
