package fleet

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/rank"
)

// A shard is a partition as a query sees it, whether it is local or remote.
type shard interface {
	Name() string
	LatestRejects(context.Context) ([]partition.Reject, error)
	Names(ctx context.Context, from int) ([]string, error)

	each(context.Context, selection, partition.Visit) error
	rank(context.Context, rank.Census) (*rank.Ranking, error)
	sums(context.Context) (*Sums, error)
}

// A selection is the connections that a query needs. A shard may give more.
type selection struct {
	Names   []string // if there are any, no other is needed
	Filter  history.Filter
	History timeline.Range // the query will read the spans of this range
}

// A local is a partition that this daemon holds.
type local struct {
	*partition.Partition
	fleet     *Fleet
	tally     tally
	misplaced atomic.Pointer[misplaced]
}

func (l *local) each(ctx context.Context, s selection, visit partition.Visit) error {
	if len(s.Names) > 0 {
		return l.Lookup(ctx, s.Names, visit)
	}
	return l.Each(ctx, func(c *history.Connection) error {
		if !s.Filter.Takes(c) {
			return nil
		}
		return visit(c)
	})
}

// eachOnce amends the connections, and leaves out those that count in another partition or under another name.
func (l *local) eachOnce(ctx context.Context, reader *history.Reader, visit partition.Visit) error {
	misplaced := l.misplaced.Load()
	return l.Each(ctx, func(c *history.Connection) error {
		if misplaced.countsElsewhere(c.ID) || !reader.Amend(c) {
			return nil
		}
		return visit(c)
	})
}

func (l *local) rank(ctx context.Context, census rank.Census) (*rank.Ranking, error) {
	status, err := l.Status(ctx)
	if err != nil {
		return nil, err
	}
	setting, reader, err := l.fleet.reader(ctx)
	if err != nil {
		return nil, err
	}
	ranker := rank.NewRanker(census, setting.Running, status.Covered.Union(setting.Book.Journal.Covered()))
	err = l.eachOnce(ctx, reader, func(c *history.Connection) error { return ranker.Add(ctx, c) })
	return ranker.Ranking(), err
}

func (l *local) sums(ctx context.Context) (*Sums, error) {
	setting, reader, err := l.fleet.reader(ctx)
	if err != nil {
		return nil, err
	}
	count, err := l.count(ctx, setting, reader, time.Second/2)
	if err != nil {
		return nil, err
	}
	return &count.Sums, count.unreadable
}

// count brings the tally up to date, unless that was begun within maxAge.
func (l *local) count(ctx context.Context, setting *Setting, reader *history.Reader, maxAge time.Duration) (*count, error) {
	status, err := l.Status(ctx)
	if err != nil {
		return nil, err
	}
	return l.tally.update(ctx, l, setting, reader, status.Covered.Union(setting.Book.Journal.Covered()), maxAge)
}
