package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// large takes one daemon through a steady run, disorder, a storm and two restarts.
func (b *bench) large(ctx context.Context) error {
	var err error
	b.tenth, err = b.steady(ctx, b.daemon, b.fleetSize/10)
	if err != nil {
		return err
	}
	dir := b.dir + "/data"
	p, err := b.daemon(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { p.kill() }()
	f := newFeed(b.fleetSize)
	for _, phase := range []func(context.Context, *process, *feed) error{b.inOrder, b.shuffled, b.storm} {
		if err := phase(ctx, p, f); err != nil {
			return err
		}
	}

	for _, way := range []struct {
		name string
		end  func(*process)
	}{{"kill", (*process).kill}, {"clean stop", (*process).stop}} {
		way.end(p)
		next, err := b.daemon(ctx, dir)
		if err != nil {
			return err
		}
		p = next
		took := time.Since(p.started)
		b.judge("Ready after a "+way.name, took.Round(100*time.Millisecond).String(), "15s", took < 15*time.Second)
		if err := p.awaitRecords(ctx, f.sent); err != nil {
			return err
		}
	}
	return nil
}

// inOrder measures the usual case, in which each second lists the connections in the same order.
func (b *bench) inOrder(ctx context.Context, p *process, f *feed) error {
	firstSeconds, err := f.live(ctx, p, 10)
	if err != nil {
		return err
	}
	b.note(count(b.fleetSize)+" new connections: behind", quantile(firstSeconds, 1, behind).String()+" at most")
	c, samples, err := f.measure(ctx, p, int(b.length.Seconds()))
	if err != nil {
		return err
	}
	b.note(fmt.Sprintf("Then %s in order: CPU", b.length), fmt.Sprintf("%.2f cores; every record taken", c.micros*float64(b.fleetSize)/1e6))
	b.keepsUp("  behind", samples)
	b.judge("  resident, for each", fmt.Sprintf("%.2f KiB at most", c.bytes/1024), "2 KiB", c.bytes <= 2048)
	b.scales("  against a tenth as many", 10*c.micros/b.tenth.micros, 10*c.bytes/b.tenth.bytes)
	fifth := len(samples) / 5
	growth := quantile(samples[4*fifth:], 0.5, resident) / quantile(samples[fifth:2*fifth], 0.5, resident)
	b.judge("  resident, last fifth over second", fmt.Sprintf("%.2f", growth), "flat: 1.05", growth <= 1.05)
	median := quantile(samples, 0.5, took)
	b.judge("  summary scrape", fmt.Sprintf("median %s, 99%% %s", median, quantile(samples, 0.99, took)), "100ms", median < 100*time.Millisecond)
	began := time.Now()
	err = p.get(ctx, "/", io.Discard)
	b.note("  the fleet's status page", time.Since(began).Round(time.Millisecond).String())
	return err
}

// keepsUp judges how far the daemon fell behind its feed.
func (b *bench) keepsUp(what string, samples []sample) {
	worst := quantile(samples, 1, behind)
	b.judge(what, fmt.Sprintf("99%% %s, at most %s", quantile(samples, 0.99, behind), worst), "2s", worst < 2*time.Second)
}

// shuffled measures the worst case for the processor's caches, and then restores the order.
func (b *bench) shuffled(ctx context.Context, p *process, f *feed) error {
	f.shuffled = true
	c, samples, err := f.measure(ctx, p, max(int(b.length.Seconds())/5, 10))
	if err != nil {
		return err
	}
	b.note("In random order: CPU", fmt.Sprintf("%.2f cores; every record taken", c.micros*float64(b.fleetSize)/1e6))
	b.keepsUp("  behind", samples)
	f.shuffled = false
	slices.Sort(f.order)
	_, err = f.live(ctx, p, 5)
	return err
}

// storm fails a tenth of the fleet at once, and times the metrics and the events that tell of it.
func (b *bench) storm(ctx context.Context, p *process, f *feed) error {
	failing, first := b.fleetSize/10, time.Unix(f.next, 0)
	f.failing = true
	samples, err := f.live(ctx, p, 60) // long enough that the events too are stored under load
	if err != nil {
		return err
	}
	i := slices.IndexFunc(samples, func(s sample) bool { return s.unavailable == failing })
	if i < 0 {
		return fmt.Errorf("no summary had all %d failures", failing)
	}
	seen := samples[i].at.Sub(first)
	b.judge("A storm of "+count(failing)+": all on the summary", seen.Round(100*time.Millisecond).String(), "15s", seen <= 15*time.Second)
	_, peak := p.memory()
	b.note("  behind; resident, for each", fmt.Sprintf("%s; %.2f KiB at most", quantile(samples, 1, behind), peak/float64(b.fleetSize)/1024))

	return p.dial(func(js jetstream.JetStream) error {
		return await(ctx, func() error {
			events, err := js.Stream(ctx, "AVAILD_EVENTS")
			if err != nil {
				return err
			}
			state := events.CachedInfo().State
			if int(state.Msgs) != failing {
				return fmt.Errorf("%d events are stored, of %d", state.Msgs, failing)
			}
			b.note("  every event stored, after", state.LastTime.Sub(first).Round(100*time.Millisecond).String())
			return nil
		})
	})
}
