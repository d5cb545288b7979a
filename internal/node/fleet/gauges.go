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
	Troubled  []*history.Connection // of this daemon's partitions
	Misplaced map[string]int        // by those partitions

	Lacking    [calendar.NumPeriods]bool // a period has just ended, or another daemon's file does not have it
	Incomplete bool                      // some partition is missing from Sums and Members
	Unreadable error                     // some history is missing from Sums
}

// Gauges brings them up to date.
func (f *Fleet) Gauges(ctx context.Context, setting *Setting, now time.Time) (*Gauges, error) {
	others := f.abroad.refresh(ctx, f)
	g := &Gauges{Sums: newSums(setting.Current(now.Unix())), Misplaced: map[string]int{}}
	own := &View{Setting: setting}
	for _, h := range f.held {
		count, err := h.count(ctx, 0)
		if err != nil {
			return nil, err
		}
		g.add(&count.Sums, count.covered)
		g.Troubled, g.Unreadable = append(g.Troubled, count.troubled...), cmp.Or(g.Unreadable, count.unreadable)
		g.Misplaced[h.Name()], own.shards = h.doubles.Load().misplaced(), append(own.shards, h)
	}
	var err error
	if g.Members, err = own.members(ctx, setting.Contract.Paths); err != nil {
		return nil, err
	}

	news := others()
	g.Incomplete = news.incomplete
	for _, sums := range news.sums {
		g.add(sums, news.covered)
	}
	for _, c := range news.members {
		if c != nil {
			g.Members.Offer(c)
		}
	}
	return g, nil
}

func (g *Gauges) add(part *Sums, covered timeline.Range) {
	g.Covered = g.Covered.Union(covered)
	for name, sum := range part.Groups {
		alike := newSum(g.Periods)
		alike.Connections, alike.Unavailable = sum.Connections, sum.Unavailable
		for i, period := range g.Periods {
			if at := slices.Index(part.Periods, period); at >= 0 {
				alike.Totals[i] = sum.Totals[at]
			} else {
				g.Lacking[period.Kind] = true
			}
		}
		g.group(name).add(&alike)
	}
}

// EachLocal visits the connections of this daemon's partitions, each name once.
func (f *Fleet) EachLocal(ctx context.Context, visit partition.Visit) error {
	for _, h := range f.held {
		if err := h.eachOnce(ctx, visit); err != nil {
			return err
		}
	}
	return nil
}

// abroad is the part of the gauges that other daemons give. A scrape pages, so it waits only a moment for them.
type abroad struct {
	mu      sync.Mutex
	latest  *news
	pending chan struct{} // closed when the refresh under way ends; nil if none is
}

type news struct {
	sums       []*Sums
	members    history.Members
	covered    timeline.Range
	incomplete bool
	alone      bool // there is no other partition
	at         time.Time
}

const (
	newsPatience = 400 * time.Millisecond
	newsLife     = 10 * time.Second
)

// refresh starts one, and returns a function that gives the latest news.
func (a *abroad) refresh(ctx context.Context, f *Fleet) func() *news {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.pending == nil {
		a.pending = make(chan struct{})
		go func() {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
			defer cancel()
			fresh := f.fetchNews(ctx)
			a.mu.Lock()
			defer a.mu.Unlock()
			close(a.pending)
			a.latest, a.pending = fresh, nil
		}()
	}
	done, deadline := a.pending, time.After(newsPatience)
	if a.latest != nil && a.latest.alone && time.Since(a.latest.at) < newsLife {
		deadline = time.After(0)
	}
	return func() *news {
		select {
		case <-done:
		case <-deadline:
		}
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.latest == nil || !a.latest.alone && time.Since(a.latest.at) > newsLife {
			return &news{incomplete: true}
		}
		return a.latest
	}
}

func (f *Fleet) fetchNews(ctx context.Context) *news {
	v := f.lookAbroad(ctx, f.held)
	n := &news{covered: v.Covered, alone: len(v.shards)+len(v.Faults) == 0}
	err := v.ask(ctx, func(s shard) error {
		sums, err := s.sums(ctx)
		if err == nil {
			n.sums = append(n.sums, sums)
		}
		return err
	})
	if err == nil {
		n.members, err = v.members(ctx, v.Contract.Paths)
	}
	n.incomplete, n.at = err != nil || len(v.Faults) > 0, time.Now()
	return n
}
