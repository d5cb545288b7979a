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

// A shard is a partition, wherever it is held.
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
	History timeline.Range // of which the spans will be read
}

// A held is a partition of this daemon.
type held struct {
	*partition.Partition
	fleet   *Fleet
	tally   tally
	doubles atomic.Pointer[doubles]
}

func (h *held) each(ctx context.Context, s selection, visit partition.Visit) error {
	if len(s.Names) > 0 {
		return h.Lookup(ctx, s.Names, visit)
	}
	return h.Each(ctx, func(c *history.Connection) error {
		if !s.Filter.Takes(c) {
			return nil
		}
		return visit(c)
	})
}

// eachOnce leaves out the connections that count in another partition.
func (h *held) eachOnce(ctx context.Context, visit partition.Visit) error {
	doubles := h.doubles.Load()
	return h.Each(ctx, func(c *history.Connection) error {
		if doubles.yields(c.ID) {
			return nil
		}
		return visit(c)
	})
}

func (h *held) rank(ctx context.Context, census rank.Census) (*rank.Ranking, error) {
	status, err := h.Status(ctx)
	if err != nil {
		return nil, err
	}
	ranker := rank.NewRanker(census, h.fleet.Setting().Running, status.Covered)
	err = h.eachOnce(ctx, func(c *history.Connection) error { return ranker.Add(ctx, c) })
	return ranker.Ranking(), err
}

func (h *held) sums(ctx context.Context) (*Sums, error) {
	count, err := h.count(ctx, time.Second/2)
	if err != nil {
		return nil, err
	}
	return &count.Sums, count.unreadable
}

// count brings the tally up to date, unless that was begun within age.
func (h *held) count(ctx context.Context, age time.Duration) (*count, error) {
	status, err := h.Status(ctx)
	if err != nil {
		return nil, err
	}
	return h.tally.update(ctx, h, status.Covered, age)
}
