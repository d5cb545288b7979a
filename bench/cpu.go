package main

import (
	"context"
	"fmt"
	"time"
)

// A cost is what one connection takes of the machine.
type cost struct {
	micros float64 // of CPU time in each second
	bytes  float64 // of resident memory
}

func (c cost) String() string { return fmt.Sprintf("%.2f µs, %.1f KiB", c.micros, c.bytes/1024) }

// costOfEach shares out the CPU time that a process used in some seconds, and its memory.
func costOfEach(connections, seconds int, cpuSeconds, bytes float64) cost {
	n := float64(connections)
	return cost{micros: cpuSeconds / float64(seconds) / n * 1e6, bytes: bytes / n}
}

// cpu sets the whole daemon beside the peer and the floor.
func (b *bench) cpu(ctx context.Context) error {
	n := b.fleetSize / 5
	floor, err := b.steady(ctx, b.floor, n)
	if err != nil {
		return err
	}
	daemon, err := b.steady(ctx, b.daemon, n)
	if err != nil {
		return err
	}
	b.note("The floor, for each of "+count(n)+" connections", floor.String())
	b.note("availd, for each of "+count(n), fmt.Sprintf("%s; %.1f times the floor's CPU", daemon, daemon.micros/floor.micros))
	peer, err := b.peer(ctx)
	if err != nil {
		return err
	}
	b.note("The peer, for each of "+count(peerConnections), fmt.Sprintf("%s; %.0f times the floor's CPU", peer, peer.micros/floor.micros))
	b.judge("CPU against the peer", fmt.Sprintf("%.0f times less", peer.micros/daemon.micros), "40", peer.micros >= 40*daemon.micros)
	return nil
}

// steady measures what one of n connections costs a process, once the process has settled.
func (b *bench) steady(ctx context.Context, launch launcher, n int) (c cost, err error) {
	dir, err := b.prepare(ctx)
	if err != nil {
		return c, err
	}
	p, err := launch(ctx, dir)
	if err != nil {
		return c, err
	}
	defer p.kill()
	f := newFeed(n)
	if _, err := f.live(ctx, p, b.minute()*3/4); err != nil { // until its heap has stopped growing
		return c, err
	}
	c, _, err = f.measure(ctx, p, b.minute())
	return c, err
}

// minute returns the seconds over which a steady cost is measured.
func (b *bench) minute() int { return int(min(time.Minute, b.length).Seconds()) }

// measure feeds p for some seconds, and returns what each connection cost it.
func (f *feed) measure(ctx context.Context, p *process, seconds int) (cost, []sample, error) {
	before := p.cpu()
	samples, err := f.live(ctx, p, seconds)
	_, peak := p.memory()
	return costOfEach(len(f.order), seconds, p.cpu()-before, peak), samples, err
}
