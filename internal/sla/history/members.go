package history

import (
	"context"
	"maps"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// Members gathers the connections that some paths are made of. One that has not been offered is nil.
type Members map[string]*Connection

// NewMembers returns a place for each member of paths, for Offer to fill.
func NewMembers(paths []contract.Path) Members {
	m := Members{}
	for i := range paths {
		for _, name := range paths[i].Members() {
			m[name] = nil
		}
	}
	return m
}

// Names lists the members, in no order.
func (m Members) Names() []string { return slices.Collect(maps.Keys(m)) }

// Offer keeps a copy of c if it is a member, unless a copy from another partition prevails.
func (m Members) Offer(c *Connection) {
	old, isMember := m[c.Name]
	if !isMember {
		return
	}
	if old == nil || c.Prevails(old) {
		m[c.Name] = new(*c)
	}
}

// Spans combines the timelines of a path's members within r. A member that has not been offered is unobserved.
func (m Members) Spans(ctx context.Context, path *contract.Path, r timeline.Range) ([]timeline.Span, error) {
	members := map[string]contract.Member{}
	for _, name := range path.Members() {
		c := m[name]
		if c == nil {
			continue
		}
		spans, err := c.Spans(ctx, timeline.Network, r)
		if err != nil {
			return nil, err
		}
		absent, err := c.Absences(ctx, r)
		if err != nil {
			return nil, err
		}
		members[name] = contract.Member{Spans: slices.Collect(spans), Absent: absent}
	}
	return path.Spans(members), nil
}

// Absences returns the parts of r in which the member of a path is outside its life, or retired.
// Only its latest retirement is known, which lasts until it is next measured.
func (c *Connection) Absences(ctx context.Context, r timeline.Range) ([]timeline.Range, error) {
	absent := c.life.Outside(r)
	if c.RetiredAt == 0 || c.RetiredAt >= r.To {
		return absent, nil
	}
	retired := timeline.Range{From: c.RetiredAt, To: r.To}
	if !c.Retired {
		last, _ := c.Timelines[timeline.Network].Latest()
		if c.RetiredAt <= last.From && last.From <= r.From {
			return absent, nil // It had come back before r, so the ledger need not be asked when.
		}
		spans, err := c.measured(ctx, timeline.Network, retired)
		if err != nil {
			return nil, err
		}
		for s := range spans {
			retired.To = s.Start
			break
		}
	}
	// An import may know of some of that time.
	spans, err := c.Spans(ctx, timeline.Network, retired.Intersect(r))
	return append(absent, timeline.MaskOf(slices.Collect(spans)).Complement(retired.Intersect(r))...), err
}

// LastingAbsences is Absences for the present, and reads no ledger: it leaves out a retirement that has ended.
func (c *Connection) LastingAbsences() []timeline.Range {
	absent := c.life.Outside(timeline.All)
	if c.Retired {
		absent = append(absent, timeline.Range{From: c.RetiredAt, To: timeline.All.To})
	}
	return absent
}

// At returns how a path stands at the second now, given the state of each member that has one.
// It combines one second of each as it would their past, so that the present and the reports follow the same rules.
func (m Members) At(path *contract.Path, now int64, stateOf func(*Connection) timeline.State) timeline.Span {
	members := map[string]contract.Member{}
	for _, name := range path.Members() {
		c := m[name]
		if c == nil {
			continue
		}
		member := contract.Member{Absent: c.LastingAbsences()}
		if state := stateOf(c); state != timeline.Unobserved {
			member.Spans = []timeline.Span{{Start: now, End: now + 1, State: state}}
		}
		members[name] = member
	}
	if spans := path.Spans(members); len(spans) > 0 {
		return spans[0]
	}
	return timeline.Span{State: timeline.Unobserved}
}

// AreDown reports whether a path is unavailable at the second now.
func (m Members) AreDown(path *contract.Path, now int64) bool {
	second := m.At(path, now, func(c *Connection) timeline.State {
		if c.IsDown(now) {
			return timeline.Unavailable
		}
		return timeline.Unobserved
	})
	return second.State == timeline.Unavailable
}

// Progress changes whenever the spans of any member before a second do, or its retirement.
func (m Members) Progress(before int64) (sum int64) {
	for _, c := range m {
		if c != nil {
			sum += c.Progress(timeline.Network, before) + min(c.RetiredAt, before)
		}
	}
	return sum
}

// Of returns those of m that a path is made of.
func (m Members) Of(path *contract.Path) Members {
	own := Members{}
	for _, name := range path.Members() {
		own[name] = m[name]
	}
	return own
}
