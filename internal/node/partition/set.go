package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/availd/availd/internal/ledger"
)

// A Set is the partitions of a daemon. Its methods are safe for concurrent use.
type Set []*Partition

var errNoEventStream = errors.New("opening the stream of events")

// Ready returns why s is not judging and keeping records as they come, if it is not.
func (s Set) Ready() error {
	var problems []error
	for _, p := range s {
		busErr := cmp.Or(p.follower.Problem(), p.sender.err())
		if busErr == nil && !p.sender.started.Load() {
			busErr = errNoEventStream
		}
		for _, err := range []error{p.checkpoints.err(), busErr} {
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
	problem := p.follower.Problem()
	if !p.caughtUp.Load() && problem != nil {
		return fmt.Errorf("partition %s has no figures yet: %w", p.name, problem)
	}
	return nil
}

// Ledgers returns the ledger of each partition. One that starts again from a snapshot gets another, and closes the old.
func (s Set) Ledgers() []*ledger.Ledger {
	ledgers := make([]*ledger.Ledger, len(s))
	for i, p := range s {
		ledgers[i] = p.openLedger.Load()
	}
	return ledgers
}

// Announce writes a judging configuration to each log that has another. After an error, s keeps trying.
func (s Set) Announce(ctx context.Context, policy []byte) (err error) {
	for _, p := range s {
		err = errors.Join(err, p.follower.Announce(ctx, policy))
	}
	return err
}

// Status asks each partition in turn, so the answers are not of the same moment.
func (s Set) Status(ctx context.Context) ([]Status, error) {
	all := make([]Status, len(s))
	for i, p := range s {
		status, err := p.Status(ctx)
		if err != nil {
			return nil, err
		}
		all[i] = status
	}
	return all, nil
}

// AwaitLog returns once each partition has judged a message that was stored after t.
func (s Set) AwaitLog(ctx context.Context, t time.Time) error {
	isBehind := func(status Status) bool { return status.Stamp.Before(t) }
	poll := time.Tick(20 * time.Millisecond)
	for {
		all, err := s.Status(ctx)
		if err != nil || !slices.ContainsFunc(all, isBehind) {
			return err
		}
		<-poll
	}
}
