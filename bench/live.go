package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go/jetstream"
)

func count(n int) string { return humanize.Comma(int64(n)) }

// cpu sets the whole daemon beside the peer and the floor.
func (b *bench) cpu(ctx context.Context) error {
	n := b.million / 5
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
	b.judge("CPU against the peer", fmt.Sprintf("%.0f times less", peer.micros/daemon.micros), "40, toward 75", peer.micros >= 40*daemon.micros)
	return nil
}

func (b *bench) steady(ctx context.Context, launch func(context.Context, string) (*process, error), n int) (c cost, err error) {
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
func (b *bench) minute() int { return int(min(time.Minute, b.long).Seconds()) }

func (f *feed) measure(ctx context.Context, p *process, seconds int) (cost, []sample, error) {
	before := p.cpu()
	samples, err := f.live(ctx, p, seconds)
	_, peak := p.memory()
	n := float64(len(f.order))
	return cost{(p.cpu() - before) / float64(seconds) / n * 1e6, peak / n}, samples, err
}

// large takes one daemon through a steady run, disorder, a storm and two restarts.
func (b *bench) large(ctx context.Context) error {
	var err error
	if b.tenth, err = b.steady(ctx, b.daemon, b.million/10); err != nil {
		return err
	}
	dir := b.dir + "/data"
	p, err := b.daemon(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { p.kill() }()
	f := newFeed(b.million)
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

func (b *bench) inOrder(ctx context.Context, p *process, f *feed) error {
	meeting, err := f.live(ctx, p, 10)
	if err != nil {
		return err
	}
	b.note(count(b.million)+" new connections: behind", quantile(meeting, 1, behind).String()+" at most")
	c, samples, err := f.measure(ctx, p, int(b.long.Seconds()))
	if err != nil {
		return err
	}
	b.note(fmt.Sprintf("Then %s in order: CPU", b.long), fmt.Sprintf("%.2f cores; every record taken", c.micros*float64(b.million)/1e6))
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

func (b *bench) keepsUp(what string, samples []sample) {
	worst := quantile(samples, 1, behind)
	b.judge(what, fmt.Sprintf("99%% %s, at most %s", quantile(samples, 0.99, behind), worst), "2s", worst < 2*time.Second)
}

func (b *bench) shuffled(ctx context.Context, p *process, f *feed) error {
	f.shuffled = true
	c, samples, err := f.measure(ctx, p, max(int(b.long.Seconds())/5, 10))
	if err != nil {
		return err
	}
	b.note("In random order: CPU", fmt.Sprintf("%.2f cores; every record taken", c.micros*float64(b.million)/1e6))
	b.keepsUp("  behind", samples)
	f.shuffled = false
	slices.Sort(f.order)
	_, err = f.live(ctx, p, 5)
	return err
}

func (b *bench) storm(ctx context.Context, p *process, f *feed) error {
	failing, first := b.million/10, time.Unix(f.next, 0)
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
	b.note("  behind; resident, for each", fmt.Sprintf("%s; %.2f KiB at most", quantile(samples, 1, behind), peak/float64(b.million)/1024))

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

// backlog times the floor and the daemon from their start to the end of a log that neither has read.
func (b *bench) backlog(ctx context.Context) error {
	const seconds = 150
	dir, err := b.prepare(ctx)
	if err != nil {
		return err
	}
	p, err := b.floor(ctx, dir)
	if err != nil {
		return err
	}
	f := newFeed(b.million / 5)
	f.next = time.Now().Unix() - seconds - 1
	err = f.publish(ctx, p, seconds)
	if p.stop(); err != nil {
		return err
	}

	var rates []float64
	for _, launch := range []func(context.Context, string) (*process, error){b.floor, b.daemon} {
		if p, err = launch(ctx, dir); err != nil {
			return err
		}
		err = p.awaitRecords(ctx, f.sent)
		rates = append(rates, float64(f.sent)/time.Since(p.started).Seconds()/1e6)
		if p.stop(); err != nil {
			return err
		}
	}
	share := rates[1] / rates[0]
	b.judge("A backlog of "+count(f.sent)+" records", fmt.Sprintf("%.1f M/s, %.2f of the floor's %.1f", rates[1], share, rates[0]), "0.25", share >= 0.25)
	return nil
}
