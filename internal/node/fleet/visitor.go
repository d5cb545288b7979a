package fleet

import (
	"context"
	"fmt"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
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
