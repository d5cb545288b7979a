package fleet

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/wire/display"
)

// misplaced lists the connections of a partition that another partition has too, and that count there instead.
// A nil *misplaced has none.
//
// A report sees all of its connections, and finds these itself. Gauges and counts
// are added up partition by partition, so each must know beforehand what to leave out.
type misplaced struct {
	ids     map[int]bool
	live    int    // how many still report here; the others have moved away, which is no fault
	example string // describes one that is live
}

func (m *misplaced) countsElsewhere(id int) bool { return m != nil && m.ids[id] }

func (m *misplaced) liveCount() int {
	if m == nil {
		return 0
	}
	return m.live
}

func (m *misplaced) String() string {
	switch n := m.liveCount(); n {
	case 0:
		return ""
	case 1:
		return m.example
	default:
		return fmt.Sprintf("%s; the same goes for %s", m.example, display.Count(n-1, "more connection"))
	}
}

// An overlap is the names that two partitions share, among those that have been compared.
type overlap struct {
	lineages [2]uint64 // if either changes, the connections may be numbered anew and the comparison starts again
	compared [2]int    // how many connections of each partition, in order of arrival
	names    map[string]bool
}

// watchMisplaced compares each local partition with every other partition, again and again until ctx ends.
func (f *Fleet) watchMisplaced(ctx context.Context) {
	overlaps := map[[2]string]*overlap{}
	pause := time.Second
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		v, err := f.Look(ctx)
		began := time.Now()
		if err == nil {
			_ = v.findMisplaced(ctx, overlaps) // the next round goes on from where an error ends this one
		}
		// The search takes a twentieth of the time at most, unless it would then come less than once a minute.
		pause = min(max(time.Second, 20*time.Since(began)), time.Minute)
	}
}

func (v *View) findMisplaced(ctx context.Context, overlaps map[[2]string]*overlap) error {
	for _, s := range v.shards {
		l, isLocal := s.(*local)
		if !isLocal {
			continue
		}
		if err := l.findMisplaced(ctx, v, overlaps); err != nil {
			return err
		}
	}
	return nil
}

func (l *local) findMisplaced(ctx context.Context, v *View, overlaps map[[2]string]*overlap) error {
	found := &misplaced{ids: map[int]bool{}}
	for _, other := range v.shards {
		if other == l {
			continue
		}
		pair := [2]string{other.Name(), l.Name()}
		lineages := [2]uint64{v.lineages[other.Name()], v.lineages[l.Name()]}
		o := overlaps[pair]
		if o != nil && o.lineages != lineages {
			l.fleet.Invalidate() // the history of a path's member may have changed too
			o = nil
		}
		if o == nil {
			o = &overlap{lineages: lineages, names: map[string]bool{}}
			overlaps[pair] = o
		}
		if err := o.extend(ctx, [2]shard{other, l}); err != nil {
			return err
		}
		if err := found.add(ctx, o.names, other, l); err != nil {
			return err
		}
	}

	old := cmp.Or(l.misplaced.Load(), new(misplaced))
	if found.live > old.live {
		l.fleet.log.Error("connections report to two partitions", zap.String("error", display.Line(found.String())))
	}
	// A new value makes the tally start again, so it is stored only if it differs.
	if found.live != old.live || !maps.Equal(found.ids, old.ids) {
		l.misplaced.Store(found)
	}
	return nil
}

// add adds the connections of own that count in other, given the names that the two share.
func (m *misplaced) add(ctx context.Context, names map[string]bool, other, own shard) error {
	if len(names) == 0 {
		return nil
	}
	shared := selection{Names: slices.Sorted(maps.Keys(names))}
	inOther := map[string]*history.Connection{}
	err := other.each(ctx, shared, func(c *history.Connection) error {
		inOther[c.Name] = new(*c)
		return nil
	})
	if err != nil {
		return err
	}
	return own.each(ctx, shared, func(c *history.Connection) error {
		namesake := inOther[c.Name]
		if namesake == nil || !namesake.Prevails(c) || m.ids[c.ID] {
			return nil
		}
		m.ids[c.ID] = true
		if !c.Retired {
			m.live++
			m.example = cmp.Or(m.example, history.InTwo(c.Name, namesake.Partition, c.Partition))
		}
		return nil
	})
}

// extend looks for the new names of each partition in the other.
func (o *overlap) extend(ctx context.Context, pair [2]shard) error {
	for side, s := range pair {
		for {
			names, err := s.Names(ctx, o.compared[side])
			if err != nil {
				return err
			}
			if len(names) == 0 {
				break
			}
			err = pair[1-side].each(ctx, selection{Names: names}, func(c *history.Connection) error {
				o.names[c.Name] = true
				return nil
			})
			if err != nil {
				return err
			}
			o.compared[side] += len(names)
		}
	}
	return nil
}
