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

// doubles are the connections of a partition that count in another instead. A nil *doubles has none.
//
// A report sees all of its connections, and finds these itself. Gauges and counts
// are added up partition by partition, so each must know beforehand what to leave out.
type doubles struct {
	ids     map[int]bool
	live    int // of those; the others have moved away, which is no fault
	example string
}

func (d *doubles) yields(id int) bool { return d != nil && d.ids[id] }

func (d *doubles) misplaced() int {
	if d == nil {
		return 0
	}
	return d.live
}

func (d *doubles) String() string {
	switch n := d.misplaced(); n {
	case 0:
		return ""
	case 1:
		return d.example
	default:
		return fmt.Sprintf("%s; the same goes for %s", d.example, display.Count(n-1, "more connection"))
	}
}

// An overlap is the names that two partitions share, among those that have been compared.
type overlap struct {
	lineages [2]uint64
	compared [2]int // of the connections of each, in order of arrival
	names    map[string]bool
}

func (f *Fleet) watchDoubles(ctx context.Context) {
	overlaps := map[[2]string]*overlap{}
	for pause := time.Second; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		v, err := f.Look(ctx)
		began := time.Now()
		for i := 0; err == nil && i < len(v.shards); i++ {
			if h, ok := v.shards[i].(*held); ok {
				err = h.findDoubles(ctx, v, overlaps) // after an error, the next round goes on from there
			}
		}
		pause = min(max(time.Second, 20*time.Since(began)), time.Minute)
	}
}

func (h *held) findDoubles(ctx context.Context, v *View, overlaps map[[2]string]*overlap) error {
	found := &doubles{ids: map[int]bool{}}
	for _, other := range v.shards {
		if other == h {
			continue
		}
		key, lineages := [2]string{other.Name(), h.Name()}, [2]uint64{v.lineages[other.Name()], v.lineages[h.Name()]}
		if o := overlaps[key]; o == nil || o.lineages != lineages {
			if overlaps[key] = (&overlap{lineages: lineages, names: map[string]bool{}}); o != nil {
				h.fleet.Invalidate() // the history of a path's member may have changed too
			}
		}
		if err := found.add(ctx, overlaps[key], other, h); err != nil {
			return err
		}
	}

	old := cmp.Or(h.doubles.Load(), new(doubles))
	if found.live > old.live {
		h.fleet.log.Error("connections report to two partitions", zap.String("error", display.Line(found.String())))
	}
	if found.live != old.live || !maps.Equal(found.ids, old.ids) {
		h.doubles.Store(found)
	}
	return nil
}

// add adds those of h that count in other.
func (d *doubles) add(ctx context.Context, o *overlap, other, h shard) error {
	if err := o.extend(ctx, [2]shard{other, h}); err != nil || len(o.names) == 0 {
		return err
	}
	shared, rivals := selection{Names: slices.Sorted(maps.Keys(o.names))}, map[string]*history.Connection{}
	if err := other.each(ctx, shared, func(c *history.Connection) error {
		rivals[c.Name] = new(*c)
		return nil
	}); err != nil {
		return err
	}
	return h.each(ctx, shared, func(c *history.Connection) error {
		if rival := rivals[c.Name]; rival != nil && rival.Prevails(c) && !d.ids[c.ID] {
			if d.ids[c.ID] = true; !c.Retired {
				d.live++
				d.example = cmp.Or(d.example, history.InTwo(c.Name, rival.Partition, c.Partition))
			}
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
			} else if len(names) == 0 {
				break
			}
			if err := pair[1-side].each(ctx, selection{Names: names}, func(c *history.Connection) error {
				o.names[c.Name] = true
				return nil
			}); err != nil {
				return err
			}
			o.compared[side] += len(names)
		}
	}
	return nil
}
