package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// listedDoubles bounds the faults that one misdirected collector can add to a report.
const listedDoubles = 20

// Settle ends the adding of connections. faults are what makes the answer incomplete so far.
func (r *Report) Settle(ctx context.Context, faults []string) (err error) {
	r.faults = slices.Clone(faults)
	doubles := map[string]string{}
	if r.conns, err = r.once(ctx, r.conns, doubles); err != nil {
		return err
	}
	if r.offered, err = r.once(ctx, r.offered, doubles); err != nil {
		return err
	}
	for _, c := range r.offered {
		r.members[c.Name] = c
	}

	for i, name := range slices.Sorted(maps.Keys(doubles)) {
		if i == listedDoubles {
			r.faults = append(r.faults, fmt.Sprintf("%d more connections are in two partitions", len(doubles)-i))
			break
		}
		r.faults = append(r.faults, doubles[name])
	}
	return nil
}

// once sorts conns, and keeps one of each name. A connection that has moved, by a
// retire in its old partition, is a double only in a range that has time of both.
func (r *Report) once(ctx context.Context, conns []*history.Connection, doubles map[string]string) ([]*history.Connection, error) {
	slices.SortFunc(conns, func(a, b *history.Connection) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Partition, b.Partition))
	})
	kept := conns[:0]
	for _, c := range conns {
		n := len(kept) - 1
		if n < 0 || kept[n].Name != c.Name {
			kept = append(kept, c)
			continue
		}
		first := kept[n]
		firstHas, firstErr := r.hasTime(ctx, first)
		has, err := r.hasTime(ctx, c)
		if err := cmp.Or(firstErr, err); err != nil {
			return nil, err
		}
		if has && !firstHas || has == firstHas && c.Prevails(first) {
			kept[n], c = c, first
		}
		if firstHas && has || !kept[n].Retired && !c.Retired {
			doubles[c.Name] = history.InTwo(c.Name, kept[n].Partition, c.Partition)
		}
	}
	return kept, nil
}

func (r *Report) hasTime(ctx context.Context, c *history.Connection) (bool, error) {
	spans, err := c.Spans(ctx, timeline.Network, r.span)
	if err == nil {
		for range spans {
			return true, nil
		}
	}
	return false, err
}

// Faults returns why r is incomplete, if it is.
func (r *Report) Faults() []string { return r.faults }

// Incomplete returns the error of a report that has faults, or nil.
func Incomplete(faults []string) error {
	switch len(faults) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("the report is incomplete: %s", faults[0])
	}
	return fmt.Errorf("the report is incomplete: %s; it lists %d more faults", faults[0], len(faults)-1)
}
