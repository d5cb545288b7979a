//go:build unix

package probe

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/availd/availd/internal/wire/stamp"
)

const (
	// maxSockets is how many a channel may open. It needs more than one only while probes fill
	// the buffer of the first, as those do that wait for the address of a dead neighbour.
	maxSockets = 16
	// maxReads is how many batches are read from a socket in one go, so that a flood cannot stop the probing.
	maxReads = 256
)

var errOverflow = errors.New("a socket's buffer overflowed, so replies may have been dropped here: if that goes on, raise the sysctl net.core.rmem_max")

// A channel carries the ICMP or STAMP probes of one route.
type channel struct {
	route    route
	nonce    uint64
	buffers  *buffers
	counters *counters

	sockets []*socket
	current int  // the index of the socket that sends
	used    bool // A probe has been sent since the last tidy.

	// A token comes back in a reply, and no two probes of a channel have the same. It is the time
	// of sending, since that is the longest field which every reflector of STAMP repeats.
	lastToken stamp.Time
	byToken   map[stamp.Time]*probe
}

type socket struct {
	fd      int
	dropped uint32 // the system's count at the last look
}

func newChannel(r route, nonce uint64, b *buffers, c *counters) *channel {
	return &channel{route: r, nonce: nonce, buffers: b, counters: c, byToken: map[stamp.Time]*probe{}}
}

// send sends up to batchSize probes.
func (c *channel) send(probes []*probe, lastRead time.Duration) {
	c.used = true
	packets := c.encode(probes)
	isFullBatch := len(packets) == batchSize
	fullSockets := 0
	for len(packets) > 0 {
		sent, err := c.sendSome(packets, probes)
		switch {
		case err == nil:
		case errors.Is(err, unix.EAGAIN) && fullSockets < maxSockets-1:
			fullSockets++
			c.current = (c.current + 1) % maxSockets
		case errors.Is(err, unix.ENOBUFS): // The interface has dropped it, which other kinds of socket do not even say.
			sent = 1
		default:
			probes[0].fail(err)
			sent = 1
		}
		packets, probes = packets[sent:], probes[sent:]
	}
	if isFullBatch { // More may follow, and the replies of near targets must not fill the socket meanwhile.
		c.receive(lastRead)
	}
}

// sendSome sends the packets of some probes on the current socket, which it opens if need be.
func (c *channel) sendSome(packets []packet, probes []*probe) (sent int, err error) {
	if c.current >= len(c.sockets) {
		fd, err := openSocket(c.route)
		if err != nil {
			c.current = 0
			return 0, err
		}
		c.current = len(c.sockets)
		c.sockets = append(c.sockets, &socket{fd: fd})
	}
	now := time.Now().UnixNano()
	for _, p := range probes {
		p.sentAt = now
	}
	return c.buffers.sendBatch(c.sockets[c.current].fd, packets)
}

// encode gives each probe a token, and returns their packets.
func (c *channel) encode(probes []*probe) []packet {
	b := c.buffers
	b.out = b.out[:0]
	now := stamp.TimeOf(time.Now())
	// Within one tick of the clock, tokens count on. A clock that was set back is followed.
	if c.lastToken-now > 1<<32 {
		c.lastToken = now
	}
	for i, p := range probes {
		c.lastToken++
		c.byToken[c.lastToken] = p
		start, size := len(b.out), int(p.target.Size)
		if c.route.protocol == STAMP {
			b.out = stamp.AppendRequest(b.out, stamp.Request{Sequence: p.sequence, Sent: c.lastToken}, size)
		} else {
			b.out = echo{c.nonce, uint64(c.lastToken), uint16(p.sequence)}.appendRequest(b.out, c.route.ipv6, size)
		}
		b.packets[i] = packet{data: b.out[start:], peer: netip.AddrPortFrom(p.to, p.target.Port)}
	}
	return b.packets[:len(probes)]
}

// receive reads each socket until it is empty. If replies may have been missed, all probes that still wait are void.
func (c *channel) receive(lastRead time.Duration) {
	missed := false
	for _, s := range c.sockets {
		emptied := c.drain(s, lastRead)
		dropped := droppedBy(s.fd)
		missed = missed || !emptied || dropped != s.dropped
		s.dropped = dropped
	}
	if !missed {
		return
	}
	for _, p := range c.byToken {
		if p.outcome == pending {
			p.spoil(errOverflow)
		}
	}
	clear(c.byToken)
}

func (c *channel) drain(s *socket, lastRead time.Duration) (emptied bool) {
	for range maxReads {
		packets := c.buffers.receiveBatch(s.fd)
		for _, reply := range packets {
			token, p := c.match(reply)
			if p == nil || p.outcome != pending || p.deadline < lastRead {
				c.counters.passedOver.Add(1)
				continue
			}
			if reply.peer.Addr() == p.to.WithZone("") {
				p.answer(lastRead, p.roundTripOf(reply))
			} else { // It is no loss, but nor does it show that the target was reached.
				p.spoil(fmt.Errorf("probe %s: its replies come from %s, not from %s: probe that address", p.target.Name, reply.peer.Addr(), p.to))
			}
			delete(c.byToken, token)
		}
		if len(packets) < batchSize {
			return true
		}
	}
	return false
}

// match returns the probe that a packet is the whole reply to, or nil.
func (c *channel) match(reply packet) (token stamp.Time, p *probe) {
	var repeatsProbe bool
	if c.route.protocol == STAMP {
		request, ok := stamp.ParseReply(reply.data)
		token, p = request.Sent, c.byToken[request.Sent]
		repeatsProbe = ok && p != nil && request.Sequence == p.sequence
	} else {
		e, size, ok := parseEchoReply(reply.data, c.route.ipv6)
		token, p = stamp.Time(e.token), c.byToken[stamp.Time(e.token)]
		repeatsProbe = ok && p != nil && e.nonce == c.nonce && size == int(p.target.Size)
	}
	if !repeatsProbe {
		return 0, nil
	}
	return token, p
}

// tidy reports whether c still has a use. If not, it has been closed.
func (c *channel) tidy() (inUse bool) {
	maps.DeleteFunc(c.byToken, func(_ stamp.Time, p *probe) bool { return p.outcome != pending })
	inUse = c.used || len(c.byToken) > 0
	c.used = false
	lostItsInterface := c.route.device != "" && len(c.sockets) > 0 && !isStillBound(c.sockets[0].fd, c.route.device)
	if !inUse || lostItsInterface {
		c.closeSockets()
	}
	return inUse
}

func (c *channel) closeSockets() {
	for _, s := range c.sockets {
		closeSocket(s.fd)
	}
	c.sockets, c.current = nil, 0
}
