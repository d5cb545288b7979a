package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// A sample is what one scrape of the summary found.
type sample struct {
	summary
	at       time.Time     // is when the scrape ended
	took     time.Duration // is how long the scrape took
	behind   time.Duration // is how long the oldest record that was not yet accepted had been due
	resident float64       // is the process's memory, in bytes
}

// live publishes in real time and scrapes the summary about once a second. It returns when p has taken every record.
func (f *feed) live(ctx context.Context, p *process, seconds int) (samples []sample, err error) {
	if f.next == 0 {
		f.next = time.Now().Unix()
	}
	firstSecond, sentBefore := f.next, f.sent
	sentInAll := sentBefore + seconds*len(f.order)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return f.publish(ctx, p, seconds) })
	group.Go(func() error {
		// The pace is a little over a second, so that no page comes from the cache, and the samples fall in every part of a second.
		pace := time.Tick(1030 * time.Millisecond)
		for {
			began := time.Now()
			s, err := p.summary(ctx)
			if err != nil {
				return err
			}
			// The first record that is not yet accepted was due when its second ended.
			secondsAccepted := int64((s.accepted - sentBefore) / len(f.order))
			behind := max(began.Sub(time.Unix(firstSecond+secondsAccepted+1, 0)), 0)
			done := s.accepted == sentInAll
			if done {
				behind = 0
			}
			resident, _ := p.memory()
			samples = append(samples, sample{summary: s, at: time.Now(), took: time.Since(began), behind: behind, resident: resident})

			awaitsFailures := f.failing && s.unavailable < len(f.order)/10
			switch {
			case done:
				return nil
			case behind > time.Minute:
				return fmt.Errorf("a minute behind, with %d of %d records accepted", s.accepted, sentInAll)
			case awaitsFailures:
				// Asking often shows when the failures reach the page, rather than when it is next asked for.
				time.Sleep(100 * time.Millisecond)
			default:
				<-pace
			}
		}
	})
	err = group.Wait()
	return samples, err
}

// quantile returns the value of a figure that the share q of the samples do not exceed: 0.5 gives the median, and 1 the greatest.
func quantile[T time.Duration | float64](samples []sample, q float64, figure func(sample) T) T {
	var all []T
	for _, s := range samples {
		all = append(all, figure(s))
	}
	slices.Sort(all)
	return all[int(q*float64(len(all)-1))]
}

// These are the figures that quantile takes.

func behind(s sample) time.Duration { return s.behind.Round(time.Millisecond) }
func took(s sample) time.Duration   { return s.took.Round(time.Millisecond) }
func resident(s sample) float64     { return s.resident }
