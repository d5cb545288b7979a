package snmp

import (
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/availd/availd/internal/source"
)

// walksUntilGone is from how many complete walks in a row a connection must be missing to count as gone.
// An agent that is starting, or a card that restarts, hides its ports for a while.
const walksUntilGone = 3

// A device is what a poller shares with other goroutines. It outlives a run.
type device struct {
	settings     atomic.Pointer[Device]
	addresses    atomic.Pointer[[]netip.Addr] // are those of the last look-up that succeeded
	trapped      chan struct{}
	reconfigured chan struct{}

	mu     sync.Mutex
	health source.Health
	// Both of these count down the complete walks on schedule. One that a trap has caused comes too soon to prove anything.
	unsure int            // until names that were never seen are gone
	seen   map[string]int // until each name that was seen is gone
}

func newDevice() *device {
	d := &device{trapped: make(chan struct{}, 1), reconfigured: make(chan struct{}, 1), unsure: walksUntilGone, seen: map[string]int{}}
	d.addresses.Store(new([]netip.Addr))
	return d
}

func (d *device) hasTargetOf(other *Device) bool {
	own := d.settings.Load()
	return own.Host == other.Host && own.Port == other.Port && own.User.Context == other.User.Context
}

func (d *device) configure(settings *Device) {
	old := d.settings.Swap(settings)
	if old != nil && !reflect.DeepEqual(old, settings) {
		signal(d.reconfigured)
	}
}

// hasAddress reports whether a packet from an address is the device's. A zone may be given by its name or its number, so it is left out.
func (d *device) hasAddress(from netip.Addr) bool {
	from = from.Unmap().WithZone("")
	return slices.ContainsFunc(*d.addresses.Load(), func(own netip.Addr) bool { return own.WithZone("") == from })
}

func (d *device) measures(conn string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.unsure > 0 || d.seen[conn] > 0
}

func (d *device) currentHealth() source.Health {
	d.mu.Lock()
	defer d.mu.Unlock()
	health := d.health
	health.Kind, health.Name = "snmp", d.settings.Load().Name
	return health
}

// note takes the result of a poll into the device's health, and into what it is known to have.
func (d *device) note(found *survey, onSchedule bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.health.Tries++
	d.health.PassedOver += found.passedOver
	d.health.Connections, d.health.Trouble = len(found.readings), found.trouble()
	if found.fault != nil {
		d.health.Failures++
		d.unsure = walksUntilGone
		return
	}

	if onSchedule {
		d.unsure = max(d.unsure-1, 0)
		for conn := range d.seen {
			d.seen[conn]--
			if d.seen[conn] == 0 {
				delete(d.seen, conn)
			}
		}
	}
	for conn := range found.readings {
		d.seen[conn] = walksUntilGone
	}
}
