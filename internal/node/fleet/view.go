package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
)

// A View is the fleet as one request finds it. It is for one goroutine.
type View struct {
	*Setting
	Covered timeline.Range // by the accepted records, and by imports
	Faults  []string       // why answers are incomplete; queries may add to them

	measured  timeline.Range    // by the accepted records alone
	shards    []shard           // in order of name
	lineages  map[string]uint64 // by the name of the partition
	misplaced []string
}

// Look finds a holder for each partition. It fails only if this daemon has no figures of its own yet.
func (f *Fleet) Look(ctx context.Context) (*View, error) {
	ready := slices.DeleteFunc(slices.Clone(f.locals), func(l *local) bool { return l.Complete() != nil })
	if len(ready) == 0 {
		return nil, cmp.Or(f.Complete(), errors.New("the daemon has only just caught up"))
	}
	journalErr := f.Keeper.Refresh(ctx)
	v := f.lookAtRemotes(ctx, ready)
	if journalErr != nil {
		v.Faults = append(v.Faults, journalErr.Error())
	}
	v.Faults = append(v.Faults, v.Book.Journal.Faults()...)
	v.Covered = v.Covered.Union(v.Book.Journal.Covered())
	for _, l := range ready {
		g, err := l.greeting(ctx)
		if err != nil {
			return nil, err
		}
		v.add(l, g)
	}
	slices.SortFunc(v.shards, func(a, b shard) int { return cmp.Compare(a.Name(), b.Name()) })
	return v, nil
}

// lookAtRemotes is Look for all partitions but the given ones.
func (f *Fleet) lookAtRemotes(ctx context.Context, except []*local) *View {
	v := &View{Setting: f.Setting(), lineages: map[string]uint64{}}
	names, known := f.partitions(ctx)
	if !known {
		v.Faults = append(v.Faults, "JetStream has not said which partitions there are")
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		return slices.ContainsFunc(except, func(l *local) bool { return l.Name() == name })
	})

	remotes := make([]*remote, len(names))
	errs := make([]error, len(names))
	var calls sync.WaitGroup
	for i, name := range names {
		remotes[i] = &remote{bus: f.bus, name: name}
		calls.Go(func() { errs[i] = remotes[i].call(ctx) })
	}
	calls.Wait()
	for i, r := range remotes {
		if errs[i] != nil {
			v.Faults = append(v.Faults, fmt.Sprintf("partition %s has no live holder (%v)", r.name, errs[i]))
		} else {
			v.add(r, r.greeting)
		}
	}
	return v
}

func (v *View) add(s shard, g greeting) {
	v.shards = append(v.shards, s)
	v.Covered, v.measured = v.Covered.Union(g.Covered), v.measured.Union(g.Covered)
	v.lineages[s.Name()] = g.Lineage
	if !g.Following {
		v.Faults = append(v.Faults, fmt.Sprintf("partition %s is not following its log, and has nothing after %s", s.Name(), g.Stamp.UTC().Format(time.RFC3339)))
	}
	if g.Doubles != "" {
		v.misplaced = append(v.misplaced, g.Doubles)
	}
}

// Misplaced tells of the connections that report to two partitions now.
func (v *View) Misplaced() []string { return v.misplaced }

// ask puts a question to each shard. One that is held elsewhere and fails becomes a fault, and is not asked again.
func (v *View) ask(ctx context.Context, question func(shard) error) error {
	for _, s := range slices.Clone(v.shards) {
		err := question(s)
		if lost, ok := errors.AsType[noAnswerError](err); ok && ctx.Err() == nil {
			v.Faults = append(v.Faults, lost.Error())
			v.shards = slices.DeleteFunc(v.shards, func(other shard) bool { return other == s })
		} else if err != nil {
			return err
		}
	}
	return nil
}

// Rejects returns the latest rejects of all partitions, newest first.
func (v *View) Rejects(ctx context.Context) ([]partition.Reject, error) {
	all := []partition.Reject{}
	err := v.ask(ctx, func(s shard) error {
		part, err := s.LatestRejects(ctx)
		all = append(all, part...)
		return err
	})
	slices.Reverse(all) // the records of one message have the same time
	slices.SortStableFunc(all, func(a, b partition.Reject) int { return b.Time.Compare(a.Time) })
	return all[:min(len(all), partition.KeptRejects)], err
}
