//go:build unix

package probe

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// A network sends probes, and settles them as their replies come. None of its calls blocks.
type network struct {
	nonce      uint64 // tells this run's pings from those of others
	channels   map[route]*channel
	connects   connects
	buffers    *buffers
	seen       map[string]bool // the interfaces that have existed during this run
	neighbours uint64          // how often the host's tables of neighbours had overflowed at the last look
}

// A route is all that a socket is set up for. Probes with the same route share their sockets.
type route struct {
	protocol         Protocol
	ipv6             bool
	dscp, sourcePort int64
	device           string
}

func routeOf(t *Target, to netip.Addr) route {
	return route{protocol: t.Protocol, ipv6: to.Is6(), dscp: t.DSCP, sourcePort: t.SourcePort, device: t.Interface}
}

func newNetwork() *network {
	return &network{
		nonce: rand.Uint64(), channels: map[route]*channel{}, buffers: new(buffers),
		seen: map[string]bool{"": true}, neighbours: neighbourOverflows(),
	}
}

// send sends probes. lastRead is as for receive, since sockets are read between batches.
func (n *network) send(probes []*probe, lastRead time.Duration) {
	for len(probes) > 0 {
		r := routeOf(probes[0].target, probes[0].to)
		alike := 1
		for alike < min(len(probes), batchSize) && routeOf(probes[alike].target, probes[alike].to) == r {
			alike++
		}
		n.sendAlike(r, probes[:alike], lastRead)
		probes = probes[alike:]
	}
}

func (n *network) sendAlike(r route, probes []*probe, lastRead time.Duration) {
	switch {
	case !n.hasSeen(r.device):
		for _, p := range probes {
			p.spoil(fmt.Errorf("probe %s: this host has no interface %s", p.target.Name, r.device))
		}
	case r.protocol == TCP:
		for _, p := range probes {
			n.connects.start(p, r, lastRead)
		}
	default:
		if n.channels[r] == nil {
			n.channels[r] = newChannel(r, n.nonce, n.buffers, probes[0].line.counters)
		}
		n.channels[r].send(probes, lastRead)
	}
}

// hasSeen reports whether an interface exists or has existed. One that goes away is a line
// that is down, but one that has never been there may as well be a misspelt name.
func (n *network) hasSeen(device string) bool {
	if !n.seen[device] {
		_, err := net.InterfaceByName(device)
		n.seen[device] = err == nil
	}
	return n.seen[device]
}

// receive settles the probes that have been answered. lastRead is a time before which all replies had been
// read. A reply counts if it may have come in time, which is so if its probe's deadline is not before that.
func (n *network) receive(lastRead time.Duration) {
	for _, c := range n.channels {
		c.receive(lastRead)
	}
	n.connects.receive(lastRead)
}

// tidy forgets the probes that are over, and closes the sockets that have no more use. It is called once a second.
func (n *network) tidy() {
	for r, c := range n.channels {
		if !c.tidy() {
			delete(n.channels, r)
		}
	}
}

// neighboursOverflowed reports whether the host has dropped packets, since the last call, for want of room for their next hop.
func (n *network) neighboursOverflowed() bool {
	before := n.neighbours
	n.neighbours = neighbourOverflows()
	return n.neighbours > before
}

func (n *network) close() {
	for _, c := range n.channels {
		c.closeSockets()
	}
	n.connects.close()
}

// lossErrors say that a probe has no way to its target, or was turned away. Any other error is this host's own trouble.
var lossErrors = []unix.Errno{
	unix.ENETUNREACH, unix.EHOSTUNREACH, unix.ENETDOWN, unix.EHOSTDOWN, unix.ETIMEDOUT, unix.ECONNREFUSED,
	unix.ENODEV, unix.ENXIO, // The interface is gone, as that of PPP is while its line is down.
	unix.EPERM,       // A packet filter dropped it.
	unix.EACCES,      // Its route is of the type prohibit.
	unix.ENOPROTOOPT, // A router answered "protocol unreachable".
}

// A setupError is one in preparing a socket. It is never a loss, unless it says that the interface is gone.
type setupError struct{ error }

// fail settles a probe that ended in an error.
func (p *probe) fail(err error) {
	errno, _ := errors.AsType[unix.Errno](err)
	// Under IPv6 this says that the interface has no address yet. Under IPv4 the host has run out of ports.
	hasNoAddress := errno == unix.EADDRNOTAVAIL && p.to.Is6()
	switch {
	case errno == unix.EPERM && connectionTableIsFull():
		p.spoil(errConnectionTable)
	case errno == unix.EINVAL:
		// A route of the type blackhole gives this, but so may a full table of neighbours. The probe waits for its timeout, by when that has been checked.
	case slices.Contains(lossErrors, errno), hasNoAddress:
		p.settle(lost)
	default:
		p.spoil(fmt.Errorf("probe %s: %w", p.target.Name, err))
	}
}

var errConnectionTable = errors.New("the host's table of tracked connections is full: raise the sysctl net.netfilter.nf_conntrack_max")

// checkSockets opens and closes one socket for each protocol, family and interface of some targets.
func checkSockets(targets []Target) error {
	checked := map[route]bool{}
	for i := range targets {
		address, _ := netip.ParseAddr(targets[i].Host) // A name is tried with IPv4.
		r := routeOf(&targets[i], address)
		r.sourcePort = 0 // A run may have that port already.
		if checked[r] {
			continue
		}
		checked[r] = true
		fd, err := openSocket(r)
		switch {
		case err == nil:
			closeSocket(fd)
		case errors.As(err, new(setupError)):
			return fmt.Errorf("probe %s: %w", targets[i].Name, err)
		}
	}
	return nil
}
