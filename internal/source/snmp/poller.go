package snmp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"
)

const (
	// trapRest is the least time from a poll that a trap has caused to the next such poll.
	trapRest = 3 * time.Second
	// longestPoll ends the walk of an agent that answers slowly and without end.
	longestPoll = 5 * time.Minute
)

// A poller polls one device during one run.
type poller struct {
	device *device
	latest *latest
	phase  float64       // is the share of the period at which its polls are due
	delay  time.Duration // comes before its first poll

	history history
	stalls  int        // is the latest's count at the start of the last poll
	address netip.Addr // is the one to ask, among the device's
}

func (p *poller) run(ctx context.Context, batches chan<- batch) {
	began := time.Now()
	due := time.NewTimer(p.delay % p.device.settings.Load().Every)
	var rested <-chan time.Time // is not nil while traps must wait
	for {
		trapped := p.device.trapped
		if rested != nil {
			trapped = nil
		}
		onSchedule, onTrap := false, false
		select {
		case <-ctx.Done():
			return
		case <-rested:
			rested = nil
			continue
		case <-due.C:
			onSchedule = true
		case <-trapped:
			onTrap = true
		case <-p.device.reconfigured:
		}

		settings := p.device.settings.Load()
		found := p.poll(ctx, settings)
		if ctx.Err() != nil {
			return
		}
		p.device.note(found, onSchedule)
		select {
		case <-ctx.Done():
			return
		case batches <- batch{p.device, p.history.add(found, time.Now())}:
		}

		if onTrap {
			rested = time.After(trapRest)
		} else {
			due.Reset(p.untilDue(time.Since(began), settings.Every))
		}
	}
}

// untilDue returns the time to the poller's next place in the period. A poll that outlasts the period skips the places that it has missed.
func (p *poller) untilDue(running, every time.Duration) time.Duration {
	offset := time.Duration(p.phase * float64(every))
	return every - (running+every-offset)%every
}

var errStalled = errors.New("availd was held up during the poll, or its clock was set, so the answers cannot be dated")

// poll surveys the device, and keeps availd's own stalls out of what is known of it.
func (p *poller) poll(ctx context.Context, settings *Device) *survey {
	ctx, cancel := context.WithTimeout(ctx, longestPoll)
	defer cancel()

	stalls := p.latest.stalls(time.Now())
	stalledBefore := stalls != p.stalls
	p.stalls = stalls

	found := p.ask(ctx, settings)
	found.afterStall = stalledBefore
	if p.latest.stalls(time.Now()) != stalls {
		return &survey{fault: errStalled}
	}
	return found
}

func (p *poller) ask(ctx context.Context, settings *Device) *survey {
	addresses, err := p.lookUp(ctx, settings)
	if err != nil {
		return &survey{fault: err}
	}
	at := max(slices.Index(addresses, p.address), 0)
	p.address = addresses[at]

	found := surveyAt(ctx, p.address, settings)
	if found.fault != nil && len(found.readings) == 0 { // the agent may listen on only one of its host's addresses
		p.address = addresses[(at+1)%len(addresses)]
	}
	return found
}

// lookUp returns the device's addresses. If the look-up fails, those of the last one still serve.
func (p *poller) lookUp(ctx context.Context, settings *Device) ([]netip.Addr, error) {
	found, err := addressesOf(ctx, settings)
	if len(found) > 0 {
		p.device.addresses.Store(&found)
	}
	addresses := *p.device.addresses.Load()
	if len(addresses) == 0 {
		return nil, fmt.Errorf("find the device's address: %w", err)
	}
	return addresses, nil
}

func addressesOf(ctx context.Context, settings *Device) ([]netip.Addr, error) {
	if literal, err := netip.ParseAddr(settings.Host); err == nil {
		return []netip.Addr{literal.Unmap()}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, tries*settings.Timeout)
	defer cancel()
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", settings.Host)
	for i := range addresses {
		addresses[i] = addresses[i].Unmap()
	}
	slices.SortFunc(addresses, netip.Addr.Compare) // IPv4 comes first, and a server that rotates its answers changes nothing
	return addresses, err
}
