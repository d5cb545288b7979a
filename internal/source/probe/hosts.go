package probe

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	lookUpEvery = 30 * time.Second
	retryLookUp = 3 * time.Second
	// maxLookUps is how many names are looked up at once.
	maxLookUps = 32
)

// A host is the addresses that a name has at present.
type host struct {
	latest atomic.Pointer[resolution]
	stop   context.CancelFunc // ends the look-ups; it is nil for a host that is given by its address
}

// A resolution has addresses, or the reason why there are none. It has neither during the first look-up.
type resolution struct {
	addresses []netip.Addr
	err       error
}

// hosts looks up the names that targets have, again and again.
type hosts struct {
	lookUp  func(ctx context.Context, network, name string) ([]netip.Addr, error)
	byName  map[string]*host
	turns   chan struct{}
	running sync.WaitGroup
}

func newHosts() *hosts {
	return &hosts{lookUp: net.DefaultResolver.LookupNetIP, turns: make(chan struct{}, maxLookUps)}
}

// follow makes byName hold the hosts of some targets, and no others.
func (hs *hosts) follow(ctx context.Context, targets []Target) {
	old := hs.byName
	hs.byName = make(map[string]*host, len(targets))
	for _, t := range targets {
		switch {
		case hs.byName[t.Host] != nil:
		case old[t.Host] != nil:
			hs.byName[t.Host] = old[t.Host]
		default:
			hs.byName[t.Host] = hs.start(ctx, t.Host)
		}
	}
	for name, h := range old {
		if hs.byName[name] == nil && h.stop != nil {
			h.stop()
		}
	}
}

func (hs *hosts) start(ctx context.Context, name string) *host {
	h := new(host)
	address, err := netip.ParseAddr(name)
	if err == nil {
		h.latest.Store(&resolution{addresses: []netip.Addr{address}})
		return h
	}
	h.latest.Store(new(resolution))
	ctx, h.stop = context.WithCancel(ctx)
	hs.running.Go(func() {
		for ctx.Err() == nil {
			pause := lookUpEvery
			if !hs.refresh(ctx, h, name) {
				pause = retryLookUp
			}
			select {
			case <-ctx.Done():
			case <-time.After(pause):
			}
		}
	})
	return h
}

// refresh looks a name up once, and reports whether that worked. A host keeps its
// addresses if the look-up fails, since the name server may lie behind the line that is down.
func (hs *hosts) refresh(ctx context.Context, h *host, name string) bool {
	hs.turns <- struct{}{}
	addresses, err := hs.lookUp(ctx, "ip", name)
	<-hs.turns

	for i := range addresses {
		addresses[i] = addresses[i].Unmap()
	}
	addresses = slices.DeleteFunc(addresses, func(a netip.Addr) bool { return !isSingleHost(a) })
	if err == nil && len(addresses) == 0 {
		err = errors.New("it has no address of a single host")
	}
	switch {
	case err == nil:
		h.latest.Store(&resolution{addresses: alternateFamilies(addresses)})
	case len(h.latest.Load().addresses) == 0:
		h.latest.Store(&resolution{err: fmt.Errorf("cannot find the address of %s: %w", name, err)})
	}
	return err == nil
}

// alternateFamilies puts IPv4 and IPv6 in turns, so that a family which does not work here is soon left.
func alternateFamilies(addresses []netip.Addr) (mixed []netip.Addr) {
	var first, other []netip.Addr
	for _, a := range addresses {
		if a.Is4() == addresses[0].Is4() {
			first = append(first, a)
		} else {
			other = append(other, a)
		}
	}
	for i := range max(len(first), len(other)) {
		mixed = append(mixed, first[min(i, len(first)):min(i+1, len(first))]...)
		mixed = append(mixed, other[min(i, len(other)):min(i+1, len(other))]...)
	}
	return mixed
}
