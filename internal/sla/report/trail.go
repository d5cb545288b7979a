package report

import (
	"context"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/journal"
)

func (r *Report) emitExclusions(ctx context.Context, out Sink) error {
	if !r.terms.Excludes() {
		return nil
	}
	var agreed []contract.Exclusion // of the name that was last asked about
	hasAny := func(name string) bool {
		agreed = r.terms.Exclusions(name)
		return len(agreed) > 0
	}
	return r.eachSourceOf(ctx, hasAny, func(src *source) error {
		if src.Perspective == timeline.Network {
			list := src.exclusions(agreed)
			for i := range list {
				out.Exclusion(&list[i])
			}
		}
		return nil
	})
}

// exclusions gives each exclusion the downtime that it hid. It leaves out the routine ones that hid none, of which a year has hundreds.
func (src *source) exclusions(agreed []contract.Exclusion) []Exclusion {
	down := timeline.MaskOf(slices.Collect(src.spans), timeline.Unavailable)
	list := make([]Exclusion, 0, len(agreed))
	for _, e := range agreed {
		hidden := down.Within(e.Range)
		if hidden > 0 || !e.Routine {
			list = append(list, Exclusion{Subject: src.Subject, Range: e.Range, Grounds: e.Grounds, Unavailable: hidden})
		}
	}
	return list
}

// notes returns the notes on a connection or a path that touch the report's range, under any name that it has had.
func (r *Report) notes(name string) []*journal.Entry { return r.notesWithin(r.span, name) }

func (r *Report) notesWithin(within timeline.Range, name string) []*journal.Entry {
	if former := r.terms.FormerNames(name); former != nil {
		return r.book.Journal.Notes(within, slices.Concat(former, []string{name})...)
	}
	return r.book.Journal.Notes(within, name)
}

// notesOn returns those of notes that touch an outage.
func notesOn(o timeline.Outage, notes []*journal.Entry) (touching []*journal.Entry) {
	for _, note := range notes {
		if note.Range().Overlaps(timeline.Range{From: o.Start, To: o.End}) {
			touching = append(touching, note)
		}
	}
	return touching
}
