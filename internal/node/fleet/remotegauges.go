package fleet

import (
	"context"
	"sync"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// remoteGauges are the part of the gauges that other daemons give.
type remoteGauges struct {
	sums       []*Sums
	members    history.Members
	covered    timeline.Range
	incomplete bool
	none       bool // there is no remote partition
	fetched    time.Time
	setting    *Setting // under which members were fetched, and absent connections were looked for
}

// offerTo offers g's members to others, and returns g.
func (g *remoteGauges) offerTo(members history.Members) *remoteGauges {
	for _, c := range g.members {
		if c != nil {
			members.Offer(c)
		}
	}
	return g
}

// areWholeFor reports whether g has all that the gauges of a setting need from other daemons.
func (g *remoteGauges) areWholeFor(s *Setting) bool {
	needsNames := s.Book.HasRelatives() || len(s.Book.Expected()) > 0
	hasNames := g.none || g.setting == s
	return !g.incomplete && (hasNames || !needsNames)
}

// A remoteGaugeCache keeps the latest remoteGauges. Alerts wait on a scrape, so a
// scrape waits only a moment for other daemons, and otherwise takes their last answer.
type remoteGaugeCache struct {
	mu      sync.Mutex
	latest  *remoteGauges
	pending chan struct{} // is closed when the refresh under way ends; nil if none is
}

const (
	remoteGaugeWait   = 400 * time.Millisecond
	remoteGaugeMaxAge = 10 * time.Second
)

// refresh starts to fetch the gauges, unless that is under way. The function that it returns
// waits for them until remoteGaugeWait after this call, and then gives the latest that there are.
func (c *remoteGaugeCache) refresh(ctx context.Context, fetch func(context.Context) *remoteGauges) (await func() *remoteGauges) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pending == nil {
		c.pending = make(chan struct{})
		go c.store(context.WithoutCancel(ctx), fetch)
	}
	wait := remoteGaugeWait
	if c.latest != nil && c.latest.none && time.Since(c.latest.fetched) < remoteGaugeMaxAge {
		wait = 0 // a daemon that is alone does not wait to hear so again
	}
	done, deadline := c.pending, time.After(wait)
	return func() *remoteGauges {
		select {
		case <-done:
		case <-deadline:
		}
		return c.current()
	}
}

func (c *remoteGaugeCache) store(ctx context.Context, fetch func(context.Context) *remoteGauges) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	fresh := fetch(ctx)

	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.pending)
	c.latest, c.pending = fresh, nil
}

// current returns the latest gauges, or empty ones that are marked incomplete if those are too old to be believed.
func (c *remoteGaugeCache) current() *remoteGauges {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.latest == nil {
		return &remoteGauges{incomplete: true}
	}
	if !c.latest.none && time.Since(c.latest.fetched) > remoteGaugeMaxAge {
		return &remoteGauges{incomplete: true}
	}
	return c.latest
}

func (f *Fleet) fetchRemoteGauges(ctx context.Context) *remoteGauges {
	v := f.lookAtRemotes(ctx, f.locals)
	g := &remoteGauges{setting: v.Setting, covered: v.Covered, none: len(v.shards) == 0 && len(v.Faults) == 0}
	err := v.ask(ctx, func(s shard) error {
		sums, err := s.sums(ctx)
		if err == nil {
			g.sums = append(g.sums, sums)
		}
		return err
	})
	if err == nil {
		g.members, err = v.members(ctx, v.Contract.Paths)
	}
	if err == nil {
		_, err = v.findAbsent(ctx)
	}
	g.incomplete = err != nil || len(v.Faults) > 0
	g.fetched = time.Now()
	return g
}
