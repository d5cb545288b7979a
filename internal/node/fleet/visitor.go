package fleet

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
)

// A Visitor is the fleet as a command finds it, which holds no partition and has neither a contract nor a journal.
type Visitor struct {
	*View // of its queries, only Measured may be used

	remotes []*remote
}

// Visit finds a holder for each partition. Faults says which have none.
func Visit(ctx context.Context, bus *ingest.Bus) *Visitor {
	v := &Visitor{View: New(nil, bus, zap.NewNop()).lookAtRemotes(ctx, nil)}
	for _, s := range v.shards {
		v.remotes = append(v.remotes, s.(*remote))
	}
	return v
}

// Partitions lists those that have a holder.
func (v *Visitor) Partitions() (names []string) {
	for _, r := range v.remotes {
		names = append(names, r.name)
	}
	return names
}

// ZoneName returns the name of the daemons' time zone, or "" if none has told it.
func (v *Visitor) ZoneName() string {
	for _, r := range v.remotes {
		if r.greeting.Zone != "" {
			return r.greeting.Zone
		}
	}
	return ""
}

// HaveJudged reports whether the holder of each partition had come as far in its log as the time that ends gives, when it was found.
func (v *Visitor) HaveJudged(ends map[string]time.Time) bool {
	return !slices.ContainsFunc(v.remotes, func(r *remote) bool { return r.greeting.Stamp.Before(ends[r.name]) })
}

// EachMeasured visits the connections that fit a glob, or all if that is empty, as they were measured.
func (v *Visitor) EachMeasured(ctx context.Context, match profile.Glob, visit partition.Visit) error {
	return v.ask(ctx, func(s shard) error { return s.each(ctx, selection{Filter: history.Filter{Match: match}}, visit) })
}

// Knows reports whether any holder has a path of a name, or expects a connection of it.
func (v *Visitor) Knows(ctx context.Context, name string) bool {
	return slices.ContainsFunc(v.remotes, func(r *remote) bool {
		if r.greeting.Zone == "" {
			return false
		}
		answer, _ := r.askOne(ctx, question{Knows: name})
		return len(answer.Names) > 0
	})
}

// FormerNames returns those of each connection that has any. A holder that fails to say leaves a fault.
func (v *Visitor) FormerNames(ctx context.Context) map[string][]string {
	all := map[string][]string{}
	for _, r := range v.remotes {
		if r.greeting.Zone == "" {
			continue
		}
		answer, err := r.askOne(ctx, question{Former: true})
		if err != nil {
			v.Faults = append(v.Faults, err.Error())
		}
		maps.Copy(all, answer.Former)
	}
	return all
}

// AwaitJournal returns once a holder of each partition has the journal's latest entries in its ledger. It returns why any has not.
func (v *Visitor) AwaitJournal(ctx context.Context) (problems []string) {
	for _, r := range v.remotes {
		if r.greeting.Zone == "" {
			problems = append(problems, fmt.Sprintf("partition %s is held by an earlier availd, whose figures leave the journal out", r.name))
		} else if _, err := r.askOne(ctx, question{Journal: true}); err != nil {
			problems = append(problems, err.Error())
		}
	}
	return problems
}
