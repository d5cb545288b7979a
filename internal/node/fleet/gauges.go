package fleet

import (
	"cmp"
	"context"
	"slices"
	"sync"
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
	Troubled  []*history.Connection // the local connections that are in trouble, and the absent ones
	Misplaced map[string]int        // for each local partition, its live connections that count in another

	Lacking    [calendar.NumPeriods]bool // some partition has no sums for this period: it has just ended, or is not configured there
	Incomplete bool                      // some partition is missing from Sums and Members
	Unreadable error                     // some history is missing from Sums

	reader *history.Reader
	absent []string // the expected connections that no partition has
}

// Gauges adds up the local partitions as they are now, and the remote ones as they last answered.
func (f *Fleet) Gauges(ctx context.Context, setting *Setting, now time.Time) (*Gauges, error) {
	awaitRemotes := f.remoteGauges.refresh(ctx, f.fetchRemoteGauges)

	g := &Gauges{Sums: newSums(setting.Current(now.Unix())), Misplaced: map[string]int{}}
	locals := &View{Setting: setting}
	for _, l := range f.locals {
		locals.shards = append(locals.shards, l)
	}
	measured, err := locals.members(ctx, setting.Contract.Paths)
	if err != nil {
		return nil, err
	}
	g.reader = setting.Book.Read(measured)
	// The other daemons are awaited as late as can be, so that the local partitions are counted meanwhile.
	remotes := sync.OnceValue(func() *remoteGauges { return awaitRemotes().offerTo(measured) })
	if setting.Book.HasRelatives() {
		remotes()
	}
	for _, l := range f.locals {
		count, err := l.count(ctx, setting, g.reader, 0)
		if err != nil {
			return nil, err
		}
		g.add(&count.Sums, count.covered)
		g.Troubled = append(g.Troubled, count.troubled...)
		g.Unreadable = cmp.Or(g.Unreadable, count.unreadable)
		g.Misplaced[l.Name()] = l.misplaced.Load().liveCount()
	}
	for _, sums := range remotes().sums {
		g.add(sums, remotes().covered)
	}
	g.Incomplete = !remotes().areWholeFor(setting) || len(setting.Book.Journal.Faults()) > 0
	g.Members = g.reader.Members(setting.Contract.Paths)
	if g.Incomplete {
		return g, nil // A connection that seems absent may be in a partition that has not answered.
	}
	g.absent, err = locals.findAbsent(ctx)
	g.addAbsent(ctx, setting, now.Unix())
	return g, err
}

func (g *Gauges) addAbsent(ctx context.Context, setting *Setting, now int64) {
	terms := setting.Running.Read(g.Covered, now)
	for c := range g.eachAbsent {
		g.Unreadable = cmp.Or(g.Unreadable, g.addWhole(ctx, c, setting.Running, terms, now))
		if c.Troubled {
			g.Troubled = append(g.Troubled, c)
		}
	}
}

func (g *Gauges) eachAbsent(yield func(*history.Connection) bool) {
	for _, name := range g.absent {
		c := g.reader.Absent(name)
		g.reader.Amend(c)
		if !yield(c) {
			return
		}
	}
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

// EachOwn visits the connections of which this daemon gives the gauges: those of its partitions, each name once, and the absent ones.
func (f *Fleet) EachOwn(ctx context.Context, g *Gauges, visit partition.Visit) error {
	for _, l := range f.locals {
		if err := l.eachOnce(ctx, g.reader, visit); err != nil {
			return err
		}
	}
	for c := range g.eachAbsent {
		if err := visit(c); err != nil {
			return err
		}
	}
	return nil
}
