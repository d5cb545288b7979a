package journal

import (
	"errors"
	"iter"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Layer is what one import has judged of one connection. It fills the time that is otherwise unobserved.
type Layer struct {
	engine.View // has all its spans in memory

	Entry    string           // the ID of the import
	Within   timeline.Range   // no other time of the view counts
	Changed  timeline.Range   // from the first second in which it differed from what was measured, to the last
	Replaces []timeline.Range // here it overrides observed time too
	Voids    []timeline.Range // here it makes measured time unobserved
	Mends    []engine.Warning // the connection's own warnings that no longer hold

	IsOutageList bool // each of its spans is a whole outage, though it says nothing of the time between
}

// End returns the first second on which l has no bearing. That is one past its own, since an outage of a list may run on into measured time.
func (l *Layer) End() int64 {
	end := l.Within.To + 1
	for _, r := range l.Voids {
		end = max(end, r.To)
	}
	return end
}

// Spans yields the layer's spans within r.
func (l *Layer) Spans(p timeline.Perspective, r timeline.Range) iter.Seq[timeline.Span] {
	r = r.Intersect(l.Within)
	if !l.IsOutageList {
		return l.Timelines[p].Spans(r)
	}
	return func(yield func(timeline.Span) bool) {
		for whole := range l.Timelines[p].Spans(timeline.Range{From: r.From, To: r.To + 1}) {
			whole.EndsOutage = true
			if s, ok := r.Clip(whole); ok && !yield(s) {
				return
			}
		}
	}
}

// Bins yields the layer's bins whose first observed second lies in r. One that reaches past Within is left out.
func (l *Layer) Bins(dir record.Dir, w quality.Width, r timeline.Range) iter.Seq[*quality.Bin] {
	return func(yield func(*quality.Bin) bool) {
		if l.Quality[dir] == nil {
			return
		}
		for b := range l.Quality[dir].Bins(w, r.Intersect(l.Within)) {
			if b.Observed.To <= l.Within.To && !yield(b) {
				return
			}
		}
	}
}

// pack saves or loads l. What it lists is part of the ledger's format.
func (l *Layer) pack(c *pack.Codec) {
	if c.Loading() {
		l.Rule = &profile.Rule{Profile: new(profile.Profile)}
	}
	p := l.Rule.Profile
	pack.Text(c, &p.Name)
	pack.Text(c, &p.Method)
	pack.Text(c, &p.Settings)
	pack.Bools(c, &p.Service, &p.Partial, &p.Samples)
	l.Pack(c)
	pack.Ints(c, &l.Within.From, &l.Within.To, &l.Changed.From, &l.Changed.To)
	pack.Bools(c, &l.IsOutageList)
	for _, ranges := range []*[]timeline.Range{&l.Replaces, &l.Voids} {
		pack.Slice(c, ranges, func(r *timeline.Range) { pack.Ints(c, &r.From, &r.To) })
	}
	pack.Slice(c, &l.Mends, func(w *engine.Warning) {
		pack.Ints(c, &w.From, &w.To)
		pack.Text(c, &w.Text)
	})
}

// packLayers returns one byte with the version of package pack, and then the layers in that version.
func packLayers(layers []*Layer) []byte {
	c := pack.Saver([]byte{pack.Version})
	pack.Slice(c, &layers, func(l **Layer) { (*l).pack(c) })
	return c.Saved()
}

func unpackLayers(data []byte, id string) (layers []*Layer, err error) {
	if len(data) == 0 || data[0] > pack.Version {
		return nil, errors.New("it is from a newer availd")
	}
	type identity struct{ name, method, settings string }
	rules := map[identity]*profile.Rule{} // Most layers have the same, which is kept once.
	c := pack.Loader(data[1:]).At(int(data[0]))
	pack.Slice(c, &layers, func(slot **Layer) {
		l := &Layer{Entry: id}
		l.pack(c)
		key := identity{l.Rule.Profile.Name, l.Rule.Profile.Method, l.Rule.Profile.Settings}
		if rules[key] == nil {
			rules[key] = l.Rule
		}
		l.Rule, *slot = rules[key], l
	})
	return layers, c.Err()
}
