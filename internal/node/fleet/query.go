package fleet

import (
	"context"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/rank"
	"github.com/availd/availd/internal/sla/report"
)

// Each visits the connections that a filter takes, partition by partition, and then those that no partition has.
func (v *View) Each(ctx context.Context, filter history.Filter, visit partition.Visit) error {
	reader, err := v.read(ctx, nil)
	if err != nil {
		return err
	}
	visitIfTaken := func(c *history.Connection) error {
		if !reader.Amend(c) || !filter.Takes(c) {
			return nil
		}
		return visit(c)
	}
	err = v.ask(ctx, func(s shard) error { return s.each(ctx, selection{Filter: withoutLabels(filter)}, visitIfTaken) })
	if err != nil {
		return err
	}
	return v.eachAbsent(ctx, visitIfTaken)
}

// withoutLabels returns the part of a filter that a shard can apply. Labels may come from the inventory, which it does not look at.
func withoutLabels(f history.Filter) history.Filter {
	f.Labels = nil
	return f
}

// Lookup visits those of the named connections that a partition has, also under a former name. There must be at least one name.
func (v *View) Lookup(ctx context.Context, names []string, visit partition.Visit) error {
	reader, err := v.read(ctx, nil)
	if err != nil {
		return err
	}
	return v.Measured(ctx, names, timeline.Range{}, func(c *history.Connection) error {
		reader.Amend(c)
		return visit(c)
	})
}

// Measured is Lookup without the contract and the journal. The spans of the range r come along from other daemons.
func (v *View) Measured(ctx context.Context, names []string, r timeline.Range, visit partition.Visit) error {
	if len(names) == 0 {
		return nil
	}
	return v.ask(ctx, func(s shard) error { return s.each(ctx, selection{Names: names, History: r}, visit) })
}

// Report returns the answer to q, ready to be written.
func (v *View) Report(ctx context.Context, q report.Query) (*report.Report, error) {
	book := v.Book
	if q.AsMeasured {
		book = v.asMeasured()
	}
	r, err := report.New(q, book, v.measured)
	if err != nil {
		return nil, err
	}
	members := r.Members()
	err = v.ask(ctx, func(s shard) error {
		err := s.each(ctx, selection{Names: q.Names, Filter: withoutLabels(q.Filter), History: r.Range()}, r.Add)
		if err != nil || len(members) == 0 {
			return err
		}
		return s.each(ctx, selection{Names: members, History: r.Range()}, r.AddMember)
	})
	if err != nil {
		return nil, err
	}
	return r, r.Settle(ctx, v.Faults)
}

// members fetches, as they were measured, the connections that some paths are made of, and those on which the figures of others depend.
func (v *View) members(ctx context.Context, paths []contract.Path) (history.Members, error) {
	members := v.Book.Members(paths)
	return members, v.Measured(ctx, members.Names(), timeline.Range{}, func(c *history.Connection) error {
		members.Offer(c)
		return nil
	})
}

// read returns a reader of v's book that has the members of some paths too.
func (v *View) read(ctx context.Context, paths []contract.Path) (*history.Reader, error) {
	members, err := v.members(ctx, paths)
	return v.Book.Read(members), err
}

// findAbsent returns the expected connections that are in none of v's partitions, nor have been found by another view.
func (v *View) findAbsent(ctx context.Context) ([]string, error) {
	found := map[string]bool{}
	err := v.Measured(ctx, v.stillAbsent(nil), timeline.Range{}, func(c *history.Connection) error {
		found[c.Name] = true
		return nil
	})
	return v.stillAbsent(found), err
}

// eachAbsent visits a stand-in for each connection that findAbsent returns. It has not been amended.
func (v *View) eachAbsent(ctx context.Context, visit partition.Visit) error {
	names, err := v.findAbsent(ctx)
	for i := 0; err == nil && i < len(names); i++ {
		err = visit(v.Book.Absent(names[i]))
	}
	return err
}

// Rank has each partition rank its own connections, and merges the rankings with that of the paths and of the absent connections.
func (v *View) Rank(ctx context.Context, census rank.Census) (*rank.Ranking, error) {
	ranker := rank.NewRanker(census, v.Running, v.Covered)
	paths := ranker.Paths()
	reader, err := v.read(ctx, paths)
	if err != nil {
		return nil, err
	}
	members := reader.Members(paths)
	for i := range paths {
		if err := ranker.AddPath(ctx, &paths[i], members); err != nil {
			return nil, err
		}
	}
	err = v.eachAbsent(ctx, func(c *history.Connection) error {
		reader.Amend(c)
		return ranker.Add(ctx, c)
	})
	if err != nil {
		return nil, err
	}
	all := ranker.Ranking()
	return all, v.ask(ctx, func(s shard) error {
		part, err := s.rank(ctx, census)
		if err == nil {
			all.Merge(part, census.Limit)
		}
		return err
	})
}

// reader returns the setting in force and a reader of its book, for a question about one partition.
// It asks other partitions only if the figures of some connections depend on those of others.
func (f *Fleet) reader(ctx context.Context) (*Setting, *history.Reader, error) {
	setting := f.Setting()
	if !setting.Book.HasRelatives() {
		return setting, setting.Book.Read(nil), nil
	}
	v := f.lookAtRemotes(ctx, f.locals)
	for _, l := range f.locals {
		v.shards = append(v.shards, l)
	}
	reader, err := v.read(ctx, nil)
	return v.Setting, reader, err
}
