package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// A Set is the partitions of a daemon. Its methods are safe for concurrent use.
type Set []*Partition

var errNoEventStream = errors.New("opening the stream of events")

// Ready returns why s is not judging and keeping records as they come, if it is not.
func (s Set) Ready() error {
	var problems []error
	for _, p := range s {
		bus := cmp.Or(p.follower.Problem(), p.sender.err())
		if bus == nil && !p.sender.started.Load() {
			bus = errNoEventStream
		}
		for _, err := range []error{p.keeper.err(), bus} {
			if err != nil {
				problems = append(problems, fmt.Errorf("partition %s: %w", p.name, err))
			}
		}
	}
	return errors.Join(problems...)
}

// Complete returns why s has no figures to give yet, if it has none.
func (s Set) Complete() (err error) {
	for _, p := range s {
		err = cmp.Or(err, p.Complete())
	}
	return err
}

// Complete returns why p has no figures to give yet, if it has none. Those
// from before the end of the log would look like a counter that fell.
func (p *Partition) Complete() error {
	if problem := p.follower.Problem(); !p.caughtUp.Load() && problem != nil {
		return fmt.Errorf("partition %s has no figures yet: %w", p.name, problem)
	}
	return nil
}

// Announce writes a judging configuration to each log that has another. After an error, s keeps trying.
func (s Set) Announce(ctx context.Context, policy []byte) (err error) {
	for _, p := range s {
		err = errors.Join(err, p.follower.Announce(ctx, policy))
	}
	return err
}

// Status returns that of each partition.
func (s Set) Status(ctx context.Context) (all []Status, err error) {
	all = make([]Status, len(s))
	for i := 0; err == nil && i < len(s); i++ {
		all[i], err = s[i].Status(ctx)
	}
	return all, err
}

// AwaitLog returns once each partition has judged a message that was stored after t.
func (s Set) AwaitLog(ctx context.Context, t time.Time) error {
	for poll := time.Tick(20 * time.Millisecond); ; <-poll {
		status, err := s.Status(ctx)
		if err != nil || !slices.ContainsFunc(status, func(s Status) bool { return s.Stamp.Before(t) }) {
			return err
		}
	}
}
