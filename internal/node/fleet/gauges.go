package fleet

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
)

// Gauges are what a scrape needs. Those of groups and paths are of the whole fleet.
type Gauges struct {
	Sums
	Covered   timeline.Range
	Members   history.Members
	Troubled  []*history.Connection // the local connections that are in trouble
	Misplaced map[string]int        // for each local partition, its live connections that count in another

	Lacking    [calendar.NumPeriods]bool // some partition has no sums for this period: it has just ended, or is not configured there
	Incomplete bool                      // some partition is missing from Sums and Members
	Unreadable error                     // some history is missing from Sums
}

// Gauges adds up the local partitions as they are now, and the remote ones as they last answered.
func (f *Fleet) Gauges(ctx context.Context, setting *Setting, now time.Time) (*Gauges, error) {
	awaitRemotes := f.remoteGauges.refresh(ctx, f.fetchRemoteGauges)

	g := &Gauges{Sums: newSums(setting.Current(now.Unix())), Misplaced: map[string]int{}}
	locals := &View{Setting: setting}
	for _, l := range f.locals {
		count, err := l.count(ctx, 0)
		if err != nil {
			return nil, err
		}
		g.add(&count.Sums, count.covered)
		g.Troubled = append(g.Troubled, count.troubled...)
		g.Unreadable = cmp.Or(g.Unreadable, count.unreadable)
		g.Misplaced[l.Name()] = l.misplaced.Load().liveCount()
		locals.shards = append(locals.shards, l)
	}
	members, err := locals.members(ctx, setting.Contract.Paths)
	if err != nil {
		return nil, err
	}
	g.Members = members

	remotes := awaitRemotes()
	g.Incomplete = remotes.incomplete
	for _, sums := range remotes.sums {
		g.add(sums, remotes.covered)
	}
	for _, c := range remotes.members {
		if c != nil {
			g.Members.Offer(c)
		}
	}
	return g, nil
}

// add adds the sums of one partition, whose periods need not be those of g.
func (g *Gauges) add(part *Sums, covered timeline.Range) {
	g.Covered = g.Covered.Union(covered)
	for name, sum := range part.Groups {
		aligned := newSum(g.Periods)
		aligned.Connections, aligned.Unavailable = sum.Connections, sum.Unavailable
		for i, period := range g.Periods {
			if at := slices.Index(part.Periods, period); at >= 0 {
				aligned.Totals[i] = sum.Totals[at]
			} else {
				g.Lacking[period.Kind] = true
			}
		}
		g.group(name).add(&aligned)
	}
}

// EachLocal visits the connections of this daemon's partitions, each name once.
func (f *Fleet) EachLocal(ctx context.Context, visit partition.Visit) error {
	for _, l := range f.locals {
		if err := l.eachOnce(ctx, visit); err != nil {
			return err
		}
	}
	return nil
}
