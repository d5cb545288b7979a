// Package reflector answers the probes of STAMP and TWAMP-Light at the far end of a line.
package reflector

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/availd/availd/internal/wire/stamp"
)

// SendersAtFullRate is how many senders can be answered at the full rate at once. That bounds the answers to all of them.
const SendersAtFullRate = 20

// Options say whom a reflector answers, and how often.
type Options struct {
	Listen string
	Allow  []netip.Prefix
	Rate   int // answers a second to one address
}

// Counts say what has become of the packets that a reflector got.
type Counts struct {
	Answered   atomic.Uint64
	NotAllowed atomic.Uint64
	NoRequest  atomic.Uint64 // They were too short, or were replies themselves.
	OverRate   atomic.Uint64
}

// A Reflector keeps no state of a session, so it serves any number of them.
type Reflector struct {
	Counts
	options Options
	conn    *net.UDPConn
	budget  budget
}

// Listen returns a reflector that has its port. The caller must Run it.
func Listen(ctx context.Context, options Options) (*Reflector, error) {
	conn, err := new(net.ListenConfig).ListenPacket(ctx, "udp", options.Listen)
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, fmt.Errorf("cannot listen on %s: %w", options.Listen, op.Err)
	}
	if err != nil {
		return nil, err
	}
	r := &Reflector{options: options, conn: conn.(*net.UDPConn), budget: budget{rate: options.Rate}}
	_ = r.conn.SetReadBuffer(4 << 20) // The system's own size serves all but bursts.
	askForHeaders(r.conn)
	return r, nil
}

// Address returns the one on which r listens.
func (r *Reflector) Address() string { return r.conn.LocalAddr().String() }

// Run answers until ctx ends, and then gives up the port.
func (r *Reflector) Run(ctx context.Context) error {
	closePort := func() { _ = r.conn.Close() } // A socket of UDP has nothing to lose by it.
	defer closePort()
	defer context.AfterFunc(ctx, closePort)()

	request, control := make([]byte, 1<<16), make([]byte, 256)
	var reply []byte
	for {
		n, controlSize, _, from, err := r.conn.ReadMsgUDPAddrPort(request, control)
		if ctx.Err() != nil {
			return nil
		}
		if err != nil {
			return err
		}
		read := time.Now()
		if !r.admits(request[:n], from.Addr().Unmap().WithZone(""), read) {
			continue
		}
		received := arrivalIn(control[:controlSize], read)
		ttl, replyControl := mirrorHeaders(control[:controlSize])
		reply = stamp.AppendReply(reply[:0], request[:n], ttl, stamp.TimeOf(received), stamp.TimeOf(time.Now()))
		// An error says that the way back is broken, which is what the sender is measuring.
		if _, _, err := r.conn.WriteMsgUDPAddrPort(reply, replyControl, from); err == nil {
			r.Answered.Add(1)
		}
	}
}

// admits reports whether a packet is to be answered, and counts it if not.
func (r *Reflector) admits(packet []byte, from netip.Addr, now time.Time) bool {
	switch {
	case !slices.ContainsFunc(r.options.Allow, func(p netip.Prefix) bool { return p.Contains(from) }):
		r.NotAllowed.Add(1)
	case !stamp.IsRequest(packet, stamp.TimeOf(now)):
		r.NoRequest.Add(1)
	case !r.budget.spend(from, now):
		r.OverRate.Add(1)
	default:
		return true
	}
	return false
}

// A budget bounds the answers of each second. Each sender has its own, so that one that floods makes no loss for the others.
type budget struct {
	rate     int
	since    time.Time
	total    int
	bySender map[netip.Addr]int
}

func (b *budget) spend(sender netip.Addr, now time.Time) bool {
	if now.Sub(b.since) >= time.Second {
		b.since, b.total, b.bySender = now, 0, map[netip.Addr]int{}
	}
	if b.bySender[sender] >= b.rate || b.total >= SendersAtFullRate*b.rate {
		return false
	}
	b.bySender[sender]++
	b.total++
	return true
}
