package fleet

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/display"
	"github.com/availd/availd/internal/report"
)

// doubles are the connections of a partition that report to an earlier one too, by
// the order of their names. Each counts there, and not here. A nil *doubles has none.
//
// A report sees all of its connections, and finds these itself. Gauges and counts
// are added up partition by partition, so each must know beforehand what to leave out.
type doubles struct {
	ids     map[int]bool
	example string
}

func (d *doubles) yields(id int) bool { return d != nil && d.ids[id] }

func (d *doubles) len() int {
	if d == nil {
		return 0
	}
	return len(d.ids)
}

func (d *doubles) String() string {
	if d.len() > 1 {
		return fmt.Sprintf("%s; the same goes for %s", d.example, display.Count(d.len()-1, "more connection"))
	} else if d != nil {
		return d.example
	}
	return ""
}

// An overlap is the names that two partitions share, among those that have been compared.
type overlap struct {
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
		began := time.Now()
		if v, err := f.Look(ctx); err == nil && len(v.Faults) == 0 {
			for _, h := range f.held {
				if found, err := h.findDoubles(ctx, v.shards, overlaps); err == nil { // or else the next round goes on from here
					h.setDoubles(found)
				}
			}
		}
		pause = min(max(time.Second, 20*time.Since(began)), time.Minute)
	}
}

func (h *held) findDoubles(ctx context.Context, shards []shard, overlaps map[[2]string]*overlap) (*doubles, error) {
	found := &doubles{ids: map[int]bool{}}
	for _, earlier := range shards[:slices.Index(shards, shard(h))] {
		key := [2]string{earlier.Name(), h.Name()}
		if overlaps[key] == nil {
			overlaps[key] = &overlap{names: map[string]bool{}}
		}
		o := overlaps[key]
		if err := o.extend(ctx, [2]shard{earlier, h}); err != nil {
			return nil, err
		}
		// One that has been retired from either partition has moved, which is no fault.
		var live []string
		err := eachLive(ctx, earlier, slices.Sorted(maps.Keys(o.names)), func(c *report.Connection) { live = append(live, c.Name) })
		if err == nil {
			err = eachLive(ctx, h, live, func(c *report.Connection) {
				found.ids[c.ID] = true
				found.example = cmp.Or(found.example, report.InTwo(c.Name, earlier.Name(), h.Name()))
			})
		}
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func eachLive(ctx context.Context, s shard, names []string, visit func(*report.Connection)) error {
	if len(names) == 0 {
		return nil
	}
	return s.each(ctx, selection{Names: names}, func(c *report.Connection) error {
		if !c.Retired {
			visit(c)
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
			if err := pair[1-side].each(ctx, selection{Names: names}, func(c *report.Connection) error {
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

func (h *held) setDoubles(found *doubles) {
	old := h.doubles.Load()
	if old.len() == found.len() && (old == nil || maps.Equal(old.ids, found.ids)) {
		return
	}
	if found.len() > old.len() {
		h.fleet.log.Error("connections report to two partitions", zap.String("error", display.Line(found.String())))
	}
	h.doubles.Store(found)
}
