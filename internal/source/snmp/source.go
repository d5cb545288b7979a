// Package snmp polls the status of interfaces, Frame Relay circuits and ATM channels.
//
// Each device has a goroutine of its own, so that a dead one holds up no other. A poll walks the device's tables
// (walk.go), makes a named reading of each row (tables.go), and holds that against the reading before (history.go).
package snmp

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// A Source polls the devices of its settings.
type Source struct {
	changed chan struct{} // tells Run of new settings

	mu      sync.RWMutex
	devices map[string]*device // is replaced, and never changed
	traps   *trapListener      // is nil without an address
}

var _ source.Live[Settings] = (*Source)(nil)

// New returns a source with no devices.
func New() *Source { return &Source{changed: make(chan struct{}, 1)} }

// Check reads the secrets, and tries the address for traps.
func (s *Source) Check(settings Settings) error {
	var faults []error
	for _, d := range settings.Devices {
		if err := d.logIn(new(gosnmp.GoSNMP)); err != nil {
			faults = append(faults, fmt.Errorf("snmp device %q: %w", d.Name, err))
		}
	}
	if settings.Traps != "" {
		faults = append(faults, checkTrapAddress(settings.Traps))
	}
	return errors.Join(faults...)
}

// Configure puts settings in force. A device that keeps its name and its target keeps its history.
func (s *Source) Configure(settings Settings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	devices := map[string]*device{}
	for _, wanted := range settings.Devices {
		d := s.devices[wanted.Name]
		if d == nil || !d.hasTargetOf(&wanted) {
			d = newDevice()
		}
		d.configure(&wanted)
		devices[wanted.Name] = d
	}
	s.devices = devices

	switch {
	case settings.Traps == "":
		s.traps = nil
	case s.traps == nil || s.traps.address != settings.Traps:
		s.traps = &trapListener{address: settings.Traps}
	}
	signal(s.changed)
}

// signal wakes whoever waits on a channel with room for one, and never waits itself.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (s *Source) parts() (map[string]*device, *trapListener) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.devices, s.traps
}

// Measures is true for any name under a device, until complete walks have shown that the device lacks it.
func (s *Source) Measures(conn string) bool {
	devices, _ := s.parts()
	d := devices[deviceOf(conn)]
	return d != nil && d.measures(conn)
}

// Health has an entry for each device, in order of name, and then one for the traps.
func (s *Source) Health() (all []source.Health) {
	devices, traps := s.parts()
	for _, name := range slices.Sorted(maps.Keys(devices)) {
		all = append(all, devices[name].currentHealth())
	}
	if traps != nil {
		all = append(all, traps.currentHealth())
	}
	return all
}

// A batch is what one poll has found.
type batch struct {
	device   *device
	statuses []status
}

// A run is the state of one call of Run. Only that goroutine changes it, or calls the sink.
type run struct {
	source  *Source
	latest  latest
	batches chan batch
	workers sync.WaitGroup

	pollers   map[*device]context.CancelFunc
	started   int // counts the pollers so far
	traps     *trapListener
	stopTraps context.CancelFunc
}

// Run polls until the context ends. It remembers nothing of an earlier run, so the time between the two is unobserved.
func (s *Source) Run(ctx context.Context, sink source.Sink) error {
	r := &run{source: s, batches: make(chan batch), pollers: map[*device]context.CancelFunc{}, stopTraps: func() {}}
	defer r.workers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	beats := time.Tick(beatPeriod)
	r.latest.beat(time.Now())
	r.follow(ctx)
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-beats:
			r.latest.beat(time.Now())
		case <-s.changed:
			r.follow(ctx)
		case b := <-r.batches:
			if err := r.give(ctx, sink, b); err != nil {
				return err
			}
		}
	}
}

// firstPollSpacing lies between the first polls of devices that start together. Those do not wait for their place in the period.
const firstPollSpacing = 20 * time.Millisecond

// follow starts and stops goroutines to match the settings.
func (r *run) follow(ctx context.Context) {
	devices, traps := r.source.parts()
	for d, stop := range r.pollers {
		if devices[d.settings.Load().Name] != d {
			stop()
			delete(r.pollers, d)
		}
	}
	var delay time.Duration
	for _, d := range devices {
		if r.pollers[d] != nil {
			continue
		}
		// The multiples of the golden ratio spread evenly over a period, however many of them there are.
		_, phase := math.Modf(float64(r.started) * math.Phi)
		p := &poller{device: d, latest: &r.latest, phase: phase, delay: delay}
		r.pollers[d] = r.start(ctx, func(ctx context.Context) { p.run(ctx, r.batches) })
		r.started++
		delay += firstPollSpacing
	}

	if traps == r.traps {
		return
	}
	r.stopTraps()
	r.traps = traps
	if traps != nil {
		r.stopTraps = r.start(ctx, func(ctx context.Context) { traps.run(ctx, r.source) })
	}
}

func (r *run) start(ctx context.Context, work func(context.Context)) context.CancelFunc {
	ctx, stop := context.WithCancel(ctx)
	r.workers.Go(func() { work(ctx) })
	return stop
}

// give passes a batch to the sink, unless its device has been taken out, and its connections perhaps retired.
func (r *run) give(ctx context.Context, sink source.Sink, b batch) error {
	name := b.device.settings.Load().Name
	devices, _ := r.source.parts()
	if devices[name] != b.device {
		return nil
	}
	place := source.Place{File: "snmp device " + name}
	var rec record.Record
	for _, st := range b.statuses {
		place.Line++
		rec = st.record()
		if err := source.Give(ctx, sink, &rec, place, nil); err != nil {
			return err
		}
	}
	return nil
}
