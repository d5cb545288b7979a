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

// listedDuplicates bounds the faults that one misdirected collector can add to a report.
const listedDuplicates = 20

// Settle ends the adding of connections. Of a connection that is in several partitions it keeps
// one copy, and notes a fault if that loses anything. faults are what makes the answer incomplete so far.
func (r *Report) Settle(ctx context.Context, faults []string) (err error) {
	r.faults = slices.Clone(faults)
	duplicates := map[string]string{} // a fault for each name
	if r.conns, err = r.deduplicate(ctx, r.conns, duplicates); err != nil {
		return err
	}
	if r.offered, err = r.deduplicate(ctx, r.offered, duplicates); err != nil {
		return err
	}
	for _, c := range r.offered {
		r.members[c.Name] = c
	}

	for i, name := range slices.Sorted(maps.Keys(duplicates)) {
		if i == listedDuplicates {
			r.faults = append(r.faults, fmt.Sprintf("%d more connections are in two partitions", len(duplicates)-i))
			break
		}
		r.faults = append(r.faults, duplicates[name])
	}
	return r.amend()
}

// amend adds the connections that are expected though no engine has them, and lays the book over all.
func (r *Report) amend() error {
	heard := r.conns // in order of name, as the expected ones are
	count := len(heard)
	for _, name := range r.book.Expected() {
		for len(heard) > 0 && heard[0].Name < name {
			heard = heard[1:]
		}
		isHeard := len(heard) > 0 && heard[0].Name == name
		if isHeard || !r.query.selects(name) {
			continue
		}
		if err := r.Add(r.book.Absent(name)); err != nil {
			return err
		}
	}
	if len(r.conns) > count {
		slices.SortFunc(r.conns, func(a, b *history.Connection) int { return cmp.Compare(a.Name, b.Name) })
	}
	reader := r.book.Read(r.members)
	for _, c := range r.conns {
		reader.Amend(c)
		r.count(c)
	}
	r.members = reader.Members(r.paths)
	return r.makeRoom(r.rowsPerPeriod)
}

// deduplicate sorts conns, keeps one of each name, and adds a fault to duplicates for each real conflict.
func (r *Report) deduplicate(ctx context.Context, conns []*history.Connection, duplicates map[string]string) ([]*history.Connection, error) {
	slices.SortFunc(conns, func(a, b *history.Connection) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Partition, b.Partition))
	})
	kept := conns[:0]
	for _, c := range conns {
		last := len(kept) - 1
		if last < 0 || kept[last].Name != c.Name {
			kept = append(kept, c)
			continue
		}
		counted, fault, err := r.choose(ctx, kept[last], c)
		if err != nil {
			return nil, err
		}
		kept[last] = counted
		if fault != "" {
			duplicates[c.Name] = fault
		}
	}
	return kept, nil
}

// choose returns which of two copies of a connection counts. One that has moved, by a retire in its
// old partition, counts wherever it has time in the range, and is a fault only if it has some in both.
func (r *Report) choose(ctx context.Context, a, b *history.Connection) (counted *history.Connection, fault string, err error) {
	aHasTime, err := r.hasTime(ctx, a)
	if err != nil {
		return nil, "", err
	}
	bHasTime, err := r.hasTime(ctx, b)
	if err != nil {
		return nil, "", err
	}

	bCounts := bHasTime
	if aHasTime == bHasTime {
		bCounts = b.Prevails(a)
	}
	counted, other := a, b
	if bCounts {
		counted, other = b, a
	}

	bothHaveTime := aHasTime && bHasTime
	bothLive := !a.Retired && !b.Retired
	if bothHaveTime || bothLive {
		fault = history.InTwo(a.Name, counted.Partition, other.Partition)
	}
	return counted, fault, nil
}

// hasTime reports whether any second of the report's range has been judged for c.
func (r *Report) hasTime(ctx context.Context, c *history.Connection) (bool, error) {
	spans, err := c.Spans(ctx, timeline.Network, r.span)
	if err != nil {
		return false, err
	}
	for range spans {
		return true, nil
	}
	return false, nil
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
