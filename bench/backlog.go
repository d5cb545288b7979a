package main

import (
	"context"
	"fmt"
	"time"
)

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
	f := newFeed(b.fleetSize / 5)
	f.next = time.Now().Unix() - seconds - 1
	err = f.publish(ctx, p, seconds)
	p.stop()
	if err != nil {
		return err
	}

	var rates []float64 // in millions of records a second
	for _, launch := range []launcher{b.floor, b.daemon} {
		p, err := launch(ctx, dir)
		if err != nil {
			return err
		}
		err = p.awaitRecords(ctx, f.sent)
		rates = append(rates, float64(f.sent)/time.Since(p.started).Seconds()/1e6)
		p.stop()
		if err != nil {
			return err
		}
	}
	floorRate, daemonRate := rates[0], rates[1]
	share := daemonRate / floorRate
	b.judge("A backlog of "+count(f.sent)+" records", fmt.Sprintf("%.1f M/s, %.2f of the floor's %.1f", daemonRate, share, floorRate), "0.25", share >= 0.25)
	return nil
}
